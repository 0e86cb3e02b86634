export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds))
}

/** Waits for work that may never end, such as a slow request at a shutdown. The work goes on, and must not reject. */
export function endsWithin(seconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, seconds * 1000, false)
    work.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })
}

/** Runs the task on first use, and again only after it failed. */
export function untilSuccess<Result>(task: () => Promise<Result>): () => Promise<Result> {
  let attempt: Promise<Result> | undefined
  return () => {
    attempt ??= task().catch((error: unknown) => {
      attempt = undefined
      throw error
    })
    return attempt
  }
}

/** Enough to keep a store busy, and few enough to leave connections to other requests. */
const CALLS_AT_ONCE = 4

/** `Promise.all` over a few items at a time. It starts no more after a failure. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  task: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(items.length)
  let next = 0
  async function work(): Promise<void> {
    while (next < items.length) {
      const at = next++
      try {
        results[at] = await task(items[at])
      } catch (error) {
        next = items.length
        throw error
      }
    }
  }
  await Promise.all(items.slice(0, CALLS_AT_ONCE).map(work))
  return results
}

/** Chains the items' streams in order, while the next few already work on their first value. */
export async function* chainAhead<Item, Value>(
  items: readonly Item[],
  open: (item: Item) => AsyncGenerator<Value, void>,
): AsyncGenerator<Value, void> {
  if (items.length === 1) return yield* open(items[0])
  const started: { stream: AsyncGenerator<Value, void>; first: Promise<IteratorResult<Value, void>> }[] = []
  let next = 0
  try {
    while (next < items.length || started.length > 0) {
      while (next < items.length && started.length < CALLS_AT_ONCE) {
        const stream = open(items[next++])
        const first = stream.next()
        // A failure surfaces when its stream's turn comes.
        first.catch(ignore)
        started.push({ stream, first })
      }
      const { stream, first } = started[0]
      for (let step = await first; !step.done; step = await stream.next()) yield step.value
      started.shift()
    }
  } finally {
    for (const { stream } of started) stream.return().catch(ignore)
  }
}

export function ignore(): void {}
