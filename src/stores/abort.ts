/**
 * Settles like the promise, unless the signal aborts first. Then it rejects with the signal's reason and runs
 * `onAbort`.
 */
export function orAborted<Result>(
  promise: Promise<Result>,
  signal?: AbortSignal,
  onAbort?: () => void,
): Promise<Result> {
  if (signal === undefined) return promise
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      reject(signal.reason)
      onAbort?.()
    }
    const waiting = waitingFor(signal)
    if (signal.aborted) abort()
    else waiting.add(abort)
    promise.then(resolve, reject).finally(() => waiting.delete(abort))
  })
}

const waitingBySignal = new WeakMap<AbortSignal, Set<() => void>>()

/** A query's parallel reads share one listener, since Node warns of a leak past ten. */
function waitingFor(signal: AbortSignal): Set<() => void> {
  const known = waitingBySignal.get(signal)
  if (known) return known
  const waiting = new Set<() => void>()
  waitingBySignal.set(signal, waiting)
  signal.addEventListener('abort', () => {
    for (const abort of waiting) abort()
  })
  return waiting
}
