/** `setTimeout` fires at once when asked for more. */
const LONGEST_MS = 2 ** 31 - 1

/** Returns the function that stops it. Unless it `isAwaited`, it does not keep Node running. */
export function startTimer(seconds: number, onTime: () => void, { isAwaited = true } = {}): () => void {
  const timer = setTimeout(onTime, Math.min(seconds * 1000, LONGEST_MS))
  // A browser's timer is a number.
  if (!isAwaited && typeof timer === 'object') timer.unref()
  return () => clearTimeout(timer)
}
