import {
  adaptiveAverage,
  chandeMomentum,
  doubleExponentialAverage,
  efficiencyRatio,
  exponentialAverage,
  type Indicator,
  movingAverage,
  relativeStrengthIndex,
  type Seeding,
  tripleExponentialAverage,
  tripleExponentialDerivative,
} from '../../compute/statistics/indicators.js'
import { NANOSECONDS } from '../../model/time.js'
import { arithmetic } from '../expressions/operators.js'
import { optionsOf } from '../expressions/signatures.js'
import { typeOf } from '../expressions/types.js'
import type { Cell } from '../result.js'
import type { Call } from '../syntax/ast.js'
import { type Blocks, mapGroups } from './blocks.js'
import type { Selection } from './selection.js'

type Amount = number | bigint

/** Takes the points of one group in turn, and gives the value at each, or undefined for no row. */
type Step = (time: bigint, value: Amount) => Cell | undefined

/** Null inputs are skipped. */
export function transform(blocks: Blocks, call: Call, selection: Selection): Blocks {
  return mapGroups(blocks, () => {
    const step = stepOf(call, selection)
    return ({ times, columns: [inputs] }) => {
      const [kept, values]: [bigint[], Cell[]] = [[], []]
      for (let row = 0; row < times.length; row++) {
        const value = inputs[row] === null ? undefined : step(times[row], inputs[row] as Amount)
        if (value === undefined) continue
        kept.push(times[row])
        values.push(value)
      }
      return { times: new BigInt64Array(kept), columns: [values] }
    }
  })
}

function stepOf(call: Call, { interval, descending }: Selection): Step {
  const [unit] = optionsOf(call) as (bigint | undefined)[]
  const integersAs = typeOf(call.args[0]) === 'unsigned' ? 'unsigned' : 'integer'
  const keepsFalls = !call.name.startsWith('non_negative')
  const [add, subtract] = [arithmetic('+', integersAs), arithmetic('-', integersAs)]
  switch (call.name) {
    case 'derivative':
    case 'non_negative_derivative': {
      const per = Number(unit ?? interval?.every ?? NANOSECONDS.s) * (descending ? -1 : 1)
      return overPairs((value, before, elapsed) => {
        const change = Number(
          integersAs === 'unsigned' ? (value as bigint) - (before as bigint) : subtract(value, before),
        )
        return keepsFalls || !(change < 0) ? change / (Number(elapsed) / per) : undefined
      })
    }
    case 'difference':
    case 'non_negative_difference':
      return overPairs((value, before) =>
        keepsFalls || !(value < before) ? subtract(value, before) : undefined,
      )
    case 'elapsed': {
      let previous: bigint | undefined
      return (time) => {
        const elapsed = previous === undefined ? undefined : (time - previous) / (unit ?? 1n)
        previous = time
        return elapsed
      }
    }
    case 'cumulative_sum': {
      let total: Cell = null
      return (_, value) => {
        total = total === null ? value : add(total, value)
        return total
      }
    }
    default:
      return indicatorStep(call)
  }
}

/** Of several points with one time, only the first counts. */
function overPairs(compare: (value: Amount, before: Amount, elapsed: bigint) => Cell | undefined): Step {
  let previousTime: bigint | undefined
  let previous: Amount = 0
  return (time, value) => {
    if (time === previousTime) return undefined
    const result = previousTime === undefined ? undefined : compare(value, previous, time - previousTime)
    previousTime = time
    previous = value
    return result
  }
}

const INDICATORS: Record<string, (period: number, seeding: Seeding) => Indicator> = {
  moving_average: movingAverage,
  exponential_moving_average: exponentialAverage,
  double_exponential_moving_average: doubleExponentialAverage,
  triple_exponential_moving_average: tripleExponentialAverage,
  triple_exponential_derivative: tripleExponentialDerivative,
  relative_strength_index: relativeStrengthIndex,
  kaufmans_efficiency_ratio: efficiencyRatio,
  kaufmans_adaptive_moving_average: adaptiveAverage,
  chande_momentum_oscillator: chandeMomentum,
}

function indicatorStep(call: Call): Step {
  const [period, hold = -1n, seeding] = optionsOf(call)
  const isPlainMomentum = call.name === 'chande_momentum_oscillator' && (seeding ?? 'none') === 'none'
  const { warmUp, next } = isPlainMomentum
    ? { ...chandeMomentum(Number(period)), warmUp: Number(period) - 1 }
    : INDICATORS[call.name](Number(period), (seeding ?? 'exponential') as Seeding)
  const dropsInfinity = call.name === 'triple_exponential_derivative' || call.name.startsWith('kaufmans')
  let toSkip = hold === -1n ? warmUp : Number(hold)
  return (_, value) => {
    const result = next(Number(value))
    return toSkip-- > 0 || (dropsInfinity && Math.abs(result) === Number.POSITIVE_INFINITY)
      ? undefined
      : result
  }
}
