/** One task's time on each side, in milliseconds. */
export interface Comparison {
  readonly name: string
  readonly ours: number
  readonly peer: number
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

/** The median of at least 3 and at most 60 runs, as many as fit in three seconds. */
export async function time<Result>(task: () => Promise<Result>): Promise<{ ms: number; result: Result }> {
  const times: number[] = []
  const until = performance.now() + 3000
  for (;;) {
    const began = performance.now()
    const result = await task()
    times.push(performance.now() - began)
    if (times.length === 60 || (times.length >= 3 && performance.now() > until))
      return { ms: median(times), result }
  }
}

/** Prints a Markdown table, and for several rows their geometric mean. */
export function report(title: string, comparisons: readonly Comparison[], { withMean = false } = {}): void {
  console.log(`\n| ${title} | Ours, ms | InfluxDB, ms | Speed |\n| --- | ---: | ---: | ---: |`)
  for (const { name, ours, peer } of comparisons) {
    console.log(`| ${name} | ${formatMs(ours)} | ${formatMs(peer)} | ${(peer / ours).toFixed(2)}× |`)
  }
  if (!withMean) return
  const logs = comparisons.map(({ ours, peer }) => Math.log(peer / ours))
  const mean = Math.exp(logs.reduce((sum, log) => sum + log) / logs.length)
  console.log(`| **geometric mean** | | | **${mean.toFixed(2)}×** |`)
}

function formatMs(ms: number): string {
  return ms.toFixed(ms < 100 ? 1 : 0)
}
