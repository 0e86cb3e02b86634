/** Takes a series one value at a time, and gives the indicator's value at each. */
export interface Indicator {
  /** How many of the first results rest on too few values, and are usually left out. */
  readonly warmUp: number
  next(value: number): number
}

/** How an exponential average treats its first `period` values: as a plain mean, or with a growing period. */
export type Seeding = 'simple' | 'exponential'

export function movingAverage(period: number): Indicator {
  const recent: number[] = []
  let seen = 0
  let sum = 0
  return {
    warmUp: period - 1,
    next(value: number): number {
      const slot = seen++ % period
      sum = sum - (recent[slot] ?? 0) + value
      recent[slot] = value
      return sum / recent.length
    },
  }
}

export function exponentialAverage(period: number, seeding: Seeding, weight = 2 / (period + 1)): Indicator {
  let seen = 0
  let average = 0
  return {
    warmUp: period - 1,
    next(value: number): number {
      if (++seen === 1) average = value
      else if (seen > period) average += (value - average) * weight
      else if (seeding === 'simple') average = (average * (seen - 1) + value) / seen
      else average += (value - average) * (2 / (seen + 1))
      return average
    },
  }
}

/** Averages of averages. With simple seeding, each starts once the one before it has warmed up. */
function cascade(
  depth: number,
  period: number,
  seeding: Seeding,
  combine: (levels: readonly number[]) => number,
): Indicator {
  const averages = Array.from({ length: depth }, () => exponentialAverage(period, seeding))
  const levels = new Array<number>(depth)
  const delay = seeding === 'simple' ? period - 1 : 0
  let seen = 0
  return {
    warmUp: period - 1 + (depth - 1) * delay,
    next(value: number): number {
      for (let level = 0; level < depth; level++) {
        const input = level === 0 ? value : levels[level - 1]
        levels[level] = seen >= level * delay ? averages[level].next(input) : input
      }
      seen++
      return combine(levels)
    },
  }
}

export function doubleExponentialAverage(period: number, seeding: Seeding): Indicator {
  return cascade(2, period, seeding, ([once, twice]) => 2 * once - twice)
}

export function tripleExponentialAverage(period: number, seeding: Seeding): Indicator {
  return cascade(3, period, seeding, ([once, twice, thrice]) => 3 * once - 3 * twice + thrice)
}

/** TRIX: the change, in percent, of an average taken three times. */
export function tripleExponentialDerivative(period: number, seeding: Seeding): Indicator {
  let previous = 0
  const { warmUp, next } = cascade(3, period, seeding, ([, , thrice]) => {
    const change = (thrice / previous - 1) * 100
    previous = thrice
    return change
  })
  return { warmUp: warmUp + 1, next }
}

/** Wilder's averages of the rises and of the falls. The first value counts as a move from zero. */
function smoothedMoves(
  period: number,
  seeding: Seeding,
  combine: (up: number, down: number) => number,
): Indicator {
  const [rises, falls] = [0, 1].map(() => exponentialAverage(period + 1, seeding, 1 / period))
  let previous = 0
  return {
    warmUp: period,
    next(value: number): number {
      const move = value - previous
      previous = value
      return combine(rises.next(Math.max(move, 0) || 0), falls.next(Math.max(-move, 0) || 0))
    },
  }
}

export function relativeStrengthIndex(period: number, seeding: Seeding): Indicator {
  return smoothedMoves(period, seeding, (up, down) => 100 - 100 / (1 + up / down))
}

/** Without a seeding, the last `period` moves are summed; with one, all of them are smoothed. */
export function chandeMomentum(period: number, seeding?: Seeding): Indicator {
  const balance = (up: number, down: number): number => 100 * ((up - down) / (up + down))
  if (seeding !== undefined) return smoothedMoves(period, seeding, balance)
  const moves: number[] = []
  let [seen, previous, up, down] = [0, 0, 0, 0]
  return {
    warmUp: period,
    next(value: number): number {
      const move = (seen > 0 && value - previous) || 0
      previous = value
      if (move > 0) up += move
      else down -= move
      const result = up === 0 && down === 0 ? 0 : balance(up, down)
      moves[seen++ % period] = move
      const leaving = moves[seen % period] ?? 0
      if (leaving > 0) up -= leaving
      else down += leaving
      return result
    },
  }
}

/** Kaufman's ratio of the net move to the sum of all moves over the period. */
export function efficiencyRatio(period: number): Indicator {
  const values: number[] = []
  const moves: number[] = []
  let [seen, previous, noise] = [0, 0, 0]
  return {
    warmUp: period,
    next(value: number): number {
      const slot = seen++ % period
      const net = Math.abs(value - (values[slot] ?? 0))
      const move = Math.abs(value - previous)
      noise = noise - (moves[slot] ?? 0) + move
      values[slot] = previous = value
      moves[slot] = move
      return net === 0 || noise === 0 ? 0 : net / noise
    },
  }
}

const SLOWEST_WEIGHT = 2 / 31
/** Up to the fastest weight, 2 / 3, and rounded only once. */
const WEIGHT_RANGE = 56 / 93

/** Kaufman's average, which follows the series more closely the more efficiently that moves. */
export function adaptiveAverage(period: number): Indicator {
  const ratio = efficiencyRatio(period)
  let [seen, previous, average] = [0, 0, 0]
  return {
    warmUp: period,
    next(value: number): number {
      if (seen++ <= period) average = previous
      previous = value
      const weight = ratio.next(value) * WEIGHT_RANGE + SLOWEST_WEIGHT
      average += weight * weight * (value - average)
      return average
    },
  }
}
