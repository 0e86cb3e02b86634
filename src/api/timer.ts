/** `setTimeout` fires at once when asked for more. */
const LONGEST_MS = 2 ** 31 - 1

/** Returns the function that stops it. */
export function startTimer(seconds: number, onTime: () => void): () => void {
  const timer = setTimeout(onTime, Math.min(seconds * 1000, LONGEST_MS))
  return () => clearTimeout(timer)
}
