// Waits for work that may never end, such as a slow request at a shutdown. The work itself goes on.

/** The work must not reject. */
export function endsWithin(seconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, seconds * 1000, false)
    work.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })
}
