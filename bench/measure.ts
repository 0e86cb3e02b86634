import { existsSync, readFileSync } from 'node:fs'

/** One task's time on each side, in milliseconds. */
export interface Comparison {
  readonly name: string
  readonly ours: number
  readonly peer: number
  /** What each of our processes spent on it. */
  readonly cpu?: CpuTimes
}

export type CpuTimes = Record<string, number>

const MS_A_TICK = 10

/** Milliseconds so far, of all threads. Empty on systems without `/proc`. */
export function cpuTimesOf(processes: Readonly<Record<string, number | undefined>>): CpuTimes {
  const times: CpuTimes = {}
  for (const [name, id] of Object.entries(processes)) {
    if (!existsSync(`/proc/${id}/stat`)) continue
    const [user, system] = readFileSync(`/proc/${id}/stat`, 'utf8').split(') ')[1].split(' ').slice(11)
    times[name] = (Number(user) + Number(system)) * MS_A_TICK
  }
  return times
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

/** The median of at least 3 and at most 60 runs, as many as fit in three seconds. */
export async function time<Result>(
  task: () => Promise<Result>,
): Promise<{ ms: number; runs: number; result: Result }> {
  const times: number[] = []
  const until = performance.now() + 3000
  for (;;) {
    const began = performance.now()
    const result = await task()
    times.push(performance.now() - began)
    if (times.length === 60 || (times.length >= 3 && performance.now() > until))
      return { ms: median(times), runs: times.length, result }
  }
}

/** Prints a Markdown table. */
export function report(title: string, comparisons: readonly Comparison[], { withMean = false } = {}): void {
  const print = (cells: readonly string[]): void => console.log(`| ${cells.join(' | ')} |`)
  const processes = Object.keys(comparisons[0].cpu ?? {})
  const header = ['Speed', 'Ours, ms', 'InfluxDB, ms', ...processes.map((name) => `${name} CPU, ms`)]
  console.log()
  print([title, ...header])
  print(['---', ...header.map(() => '---:')])
  for (const { name, ours, peer, cpu = {} } of comparisons) {
    print([name, `${(peer / ours).toFixed(2)}×`, ...[ours, peer, ...Object.values(cpu)].map(formatMs)])
  }
  if (!withMean) return
  const logs = comparisons.map(({ ours, peer }) => Math.log(peer / ours))
  const mean = Math.exp(logs.reduce((sum, log) => sum + log) / logs.length)
  print(['**geometric mean**', `**${mean.toFixed(2)}×**`, ...header.slice(1).map(() => '')])
}

function formatMs(ms: number): string {
  return ms.toFixed(ms < 100 ? 1 : 0)
}
