import type { Context } from '../../interpreter/context.js'
import type { Rule } from '../../plan/chain.js'
import { filterWhileReading } from './exact-filter.js'
import { sumWhileReading } from './summed-read.js'
import { limitWhileReading, selectWhileReading } from './thinning.js'
import { reduceWindowsInPlace } from './windowed-reduction.js'

/** None of these changes an answer, but for the rounding of float sums. All are off when `pushDown` is false. */
const OPTIMIZATIONS: readonly Rule[] = [
  filterWhileReading,
  sumWhileReading,
  selectWhileReading,
  limitWhileReading,
  reduceWindowsInPlace,
]

/** `filterWhileReading` evaluates parts of a row function once, where a request among them is due for each row. */
export function optimizationsFor({ maySend }: Context): readonly Rule[] {
  return maySend ? OPTIMIZATIONS.filter((rule) => rule !== filterWhileReading) : OPTIMIZATIONS
}
