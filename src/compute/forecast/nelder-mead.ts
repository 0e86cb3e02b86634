export interface Minimum {
  readonly point: Float64Array
  readonly cost: number
}

/** May move the point that it is given, to keep it within bounds. */
export type CostFunction = (point: Float64Array) => number

/** Searches from a start. It yields now and then, so that its caller can pause. */
export type Minimizer = (costOf: CostFunction, start: Float64Array) => Generator<void, Minimum>

const MAX_STEPS = 1000
const TOLERANCE = 1e-4

/** The downhill simplex method, from a regular simplex with edges of 1, until its corners' costs agree. */
export function* nelderMead(costOf: CostFunction, start: Float64Array): Generator<void, Minimum> {
  const corners = regularSimplex(start)
  const costs = corners.map(costOf)
  const trial = (point: Float64Array): Minimum => ({ point, cost: costOf(point) })

  for (let step = 0; step < MAX_STEPS; step++) {
    const best = placeOf(costs, (cost, other) => cost < other)
    const worst = placeOf(costs, (cost, other) => cost > other)
    const nextWorst = placeOf(costs, (cost, other) => cost > other && cost < costs[worst], best)
    const center = centroid(corners.filter((_, at) => at !== worst))
    const replaceWorst = ({ point, cost }: Minimum): void => {
      corners[worst] = point
      costs[worst] = cost
    }

    const reflected = trial(along(center, corners[worst], -1))
    if (reflected.cost < costs[best]) {
      const expanded = trial(along(center, reflected.point, 2))
      replaceWorst(expanded.cost < reflected.cost ? expanded : reflected)
    } else if (reflected.cost < costs[nextWorst]) {
      replaceWorst(reflected)
    }
    if (reflected.cost >= costs[nextWorst]) {
      const contracted = trial(
        along(center, reflected.cost < costs[worst] ? reflected.point : corners[worst], 0.5),
      )
      if (contracted.cost < costs[worst]) replaceWorst(contracted)
      else {
        for (const at of corners.keys()) if (at !== best) corners[at] = along(corners[best], corners[at], 0.5)
        // InfluxDB renews only these two costs, and its forecasts depend on that.
        for (const at of [worst, nextWorst]) costs[at] = costOf(corners[at])
      }
    }
    if (deviation(costs) < TOLERANCE) break
    yield
  }
  const point = corners[placeOf(costs, (cost, other) => cost < other)]
  return { point, cost: costOf(point.slice()) }
}

function regularSimplex(start: Float64Array): Float64Array[] {
  const size = start.length
  const far = (Math.sqrt(size + 1) - 1 + size) / (size * Math.SQRT2)
  const near = (Math.sqrt(size + 1) - 1) / (size * Math.SQRT2)
  const others = Array.from(start, (_, axis) => start.map((value, at) => value + (at === axis ? far : near)))
  return [start.slice(), ...others]
}

function placeOf(
  costs: readonly number[],
  beats: (cost: number, other: number) => boolean,
  from = 0,
): number {
  return costs.reduce((place, cost, at) => (beats(cost, costs[place]) ? at : place), from)
}

function centroid(points: readonly Float64Array[]): Float64Array {
  return points[0].map((_, axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length)
}

function along(from: Float64Array, toward: Float64Array, share: number): Float64Array {
  return from.map((value, axis) => value + share * (toward[axis] - value))
}

function deviation(costs: readonly number[]): number {
  const mean = costs.reduce((sum, cost) => sum + cost, 0) / costs.length
  return Math.sqrt(costs.reduce((sum, cost) => sum + ((cost - mean) * (cost - mean)) / (costs.length - 1), 0))
}
