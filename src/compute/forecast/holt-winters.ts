import type { Pacer } from '../scheduling/pacer.js'
import { power } from '../statistics/power.js'
import { type Minimizer, type Minimum, nelderMead } from './nelder-mead.js'

export interface ForecastOptions {
  /** How many values to predict. */
  readonly horizon: number
  /** Values per season; below 2 there are no seasons. */
  readonly season: number
  /** The first guess at the seasonal factor of a missing value. */
  readonly missingFactor?: number
  readonly minimize?: Minimizer
}

export interface Forecast {
  /** The model's value for each observation, followed by the predictions. */
  readonly values: Float64Array
  readonly squaredError: number
}

/** A model is four weights (level, trend, season, damping), a level, a trend and the seasonal factors. */
const WEIGHTS = 4
const FACTORS_AT = 6
const GUESSES = [0.3, 0.3 + 0.4]

/**
 * Fits the damped, multiplicative Holt-Winters model to evenly spaced observations, in which NaN marks a gap.
 * There must be at least two, and a whole season.
 */
export async function holtWinters(
  observed: ArrayLike<number>,
  { horizon, season, missingFactor = 0, minimize = nelderMead }: ForecastOptions,
  pacer: Pacer,
): Promise<Forecast> {
  const start = firstModel(observed, season < 2 ? 0 : season, missingFactor)
  const costOf = (model: Float64Array): number =>
    squaredError(observed, run(model, observed[0], observed.length))
  let best: Minimum | undefined
  for (let guess = 0; guess < 2 ** WEIGHTS; guess++) {
    for (let at = 0; at < WEIGHTS; at++) start[at] = GUESSES[(guess >> (WEIGHTS - 1 - at)) & 1]
    const search = minimize(costOf, start)
    let step = search.next()
    for (; !step.done; step = search.next())
      if (pacer.due(observed.length * start.length)) await pacer.pause()
    if (best === undefined || step.value.cost < best.cost) best = step.value
  }
  const { point, cost } = best as Minimum
  return { values: run(point, observed[0], observed.length + horizon), squaredError: cost }
}

function firstModel(observed: ArrayLike<number>, season: number, missingFactor: number): Float64Array {
  let level = season === 0 ? observed[0] / 2 : 0
  let trend = season === 0 ? (observed[1] - observed[0]) / 2 || 0 : 0
  const firstSeason = Array.from({ length: season }, (_, at) => observed[at])
  for (const [at, value] of firstSeason.entries()) {
    level += (1 / season) * value || 0
    trend += (1 / (season * season)) * (observed[season + at] - value) || 0
  }
  const factors = firstSeason.map((value) => (Number.isNaN(value) ? missingFactor : value / level))
  return Float64Array.from([0, 0, 0, 0, level, trend, ...factors])
}

/** As in InfluxDB, the model feeds on its own output, and keeps its bounded weights and its updated factors. */
function run(model: Float64Array, first: number, length: number): Float64Array {
  for (let at = 0; at < WEIGHTS; at++) model[at] = Math.min(1, Math.max(0, model[at]))
  const [alpha, beta, gamma, damping] = model
  const factors = model.subarray(FACTORS_AT)
  const season = factors.length
  let [level, trend] = model.subarray(WEIGHTS)
  let damped = damping
  const values = new Float64Array(length)
  values[0] = first
  for (let step = 1; step < length; step++) {
    const slot = 2 * step - 2
    const factor = season === 0 ? 1 : factors[slot % season]
    const factorAhead = season === 0 ? 1 : factors[(slot + step) % season]
    const expected = level + damping * trend
    const newLevel = alpha * (values[step - 1] / factor) + (1 - alpha) * expected
    trend = beta * (newLevel - level) + (1 - beta) * damping * trend
    level = newLevel
    values[step] = (level + damped * trend) * factorAhead
    if (season > 0) factors[slot % season] = gamma * (values[step - 1] / expected) + (1 - gamma) * factor
    damped += power(damping, step)
  }
  return values
}

function squaredError(observed: ArrayLike<number>, fitted: Float64Array): number {
  let sum = 0
  for (let at = 0; at < observed.length; at++) {
    if (Number.isNaN(observed[at])) continue
    if (Number.isNaN(fitted[at])) return Number.POSITIVE_INFINITY
    sum += (fitted[at] - observed[at]) * (fitted[at] - observed[at])
  }
  return sum
}
