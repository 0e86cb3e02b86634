/** The promise's outcome, or the signal's reason if that comes first, in which case `onAbort` runs. */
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
    if (signal.aborted) abort()
    else signal.addEventListener('abort', abort, { once: true })
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}
