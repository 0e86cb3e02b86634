const SLICE_MS = 20
/** Reading the clock costs about as much as a few rows do. */
const WORK_BETWEEN_LOOKS = 2048

/** Paused computations resume one in each turn of the event loop, so that many delay I/O no more than one does. */
let lastTurn: Promise<unknown> = Promise.resolve()

/** Lets a long computation share the event loop: `if (pacer.due(rows)) await pacer.pause()`. */
export class Pacer {
  #work = 0
  #sliceEnd = performance.now() + SLICE_MS

  constructor(readonly signal?: AbortSignal) {}

  /** Counts work done, in rows or the like, and tells whether it is time to pause. Cheap enough for every row. */
  due(work = 1): boolean {
    this.#work += work
    if (this.#work < WORK_BETWEEN_LOOKS) return false
    this.#work = 0
    return performance.now() >= this.#sliceEnd || this.signal?.aborted === true
  }

  /** Gives timers and I/O a turn. Throws the signal's reason once it is aborted. */
  async pause(): Promise<void> {
    lastTurn = lastTurn.then(() => new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve)))
    await lastTurn
    this.signal?.throwIfAborted()
    this.#sliceEnd = performance.now() + SLICE_MS
  }
}

/** Runs a step that cannot pause. If it took long, others get a turn before the next. */
export async function inTurn<Result>(step: () => Result, signal?: AbortSignal): Promise<Result> {
  const pacer = new Pacer(signal)
  const result = step()
  if (pacer.due(Number.POSITIVE_INFINITY)) await pacer.pause()
  return result
}
