// Long work is cut into short transactions, so that it neither stalls the event loop nor keeps other writers out.
// On a full disk the transactions get shorter still, until the log has room for one.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { type DatabaseFile, NoRoomError, pause, type WriteOptions } from './database-file.js'

/** The longest that one transaction keeps the event loop, and other writers, waiting. */
export const SLICE_MS = 40

export async function readInSlices<Item>(
  file: DatabaseFile,
  items: readonly Item[],
  signal: AbortSignal | undefined,
  visit: (item: Item) => void,
): Promise<void> {
  let done = 0
  const slice = (): void => {
    const deadline = performance.now() + SLICE_MS
    do visit(items[done++])
    while (done < items.length && performance.now() < deadline)
  }
  while (done < items.length) {
    if (done > 0) await nextTurn()
    await file.read(slice, { signal })
  }
}

/**
 * Calls `step` for each item, and again for as long as it returns true. The steps of a transaction that was rolled
 * back are repeated, so a step must change nothing but the file.
 */
export async function writeInSlices<Item>(
  file: DatabaseFile,
  items: Iterator<Item>,
  step: (item: Item) => boolean | undefined,
  options: WriteOptions = {},
): Promise<void> {
  const uncommitted: Item[] = []
  const hasItem = (at: number): boolean => {
    if (at < uncommitted.length) return true
    const next = items.next()
    if (!next.done) uncommitted.push(next.value)
    return !next.done
  }

  let mostSteps = Number.POSITIVE_INFINITY
  let steps = 0
  const slice = (): number => {
    const deadline = performance.now() + SLICE_MS
    let finished = 0
    steps = 0
    do {
      steps++
      if (!step(uncommitted[finished])) finished++
    } while (steps < mostSteps && hasItem(finished) && performance.now() < deadline)
    return finished
  }

  options.signal?.throwIfAborted()
  while (hasItem(0)) {
    try {
      uncommitted.splice(0, await file.write(slice, options))
    } catch (error) {
      if (!(error instanceof NoRoomError) || steps <= 1) throw error
      mostSteps = Math.floor(steps / 2)
      steps = 0
    }
    if (hasItem(0)) await (options.isBackground ? pause(options) : nextTurn())
  }
}
