import type { Context } from '../interpreter/context.js'

/** A long computation that yields wherever it could pause. */
export type Work<Result> = Generator<void, Result>

/** Rows that take a few milliseconds. */
export const ROWS_BETWEEN_PAUSES = 16_384

/** For work that is known to be short. */
export function atOnce<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next()
    if (step.done) return step.value
  }
}

/** Costs no promise unless the work is long enough to yield. */
export function withPauses<Result>(work: Work<Result>, context: Context): Result | Promise<Result> {
  const step = work.next()
  if (step.done) return step.value
  async function rest(): Promise<Result> {
    for (;;) {
      await context.pause()
      const next = work.next()
      if (next.done) return next.value
    }
  }
  return rest()
}
