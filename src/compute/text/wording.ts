/** Such as `1,200 values`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`
}

/** A name within a message, where its control characters must not reach a terminal. */
export function quoted(name: string): string {
  return JSON.stringify(name)
}
