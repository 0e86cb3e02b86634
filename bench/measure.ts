// Clocks and statistics: how long a task is repeated, and what its runs and the processes behind them took.
import { existsSync, readFileSync } from 'node:fs'

export type CpuTimes = Record<string, number>

/** How long a benchmark spends on each thing, in milliseconds. */
export interface Pace {
  /** On a query that the servers have not been warmed with. Zero leaves them cold altogether. */
  readonly warmMs: number
  /** On the timed runs of a query. */
  readonly measureMs: number
  /** After a write, so that what it has left a server to do does not slow the next task. */
  readonly restMs: number
}

export const FULL_PACE: Pace = { warmMs: 4000, measureMs: 1000, restMs: 1000 }
export const BRIEF_PACE: Pace = { warmMs: 30, measureMs: 60, restMs: 50 }

const MS_A_TICK = 10
const LEAST_RUNS = 3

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

/** Of an even number of values, the higher of the two in the middle. */
export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)
}

export async function timeOf(task: () => Promise<unknown>): Promise<number> {
  const began = performance.now()
  await task()
  return performance.now() - began
}

/** The times of the runs that begin within `ms`. A slow task gets up to twice as long, to reach three runs. */
export async function timesWithin(
  ms: number,
  task: (run: number) => Promise<unknown>,
  mostRuns = Number.POSITIVE_INFINITY,
): Promise<number[]> {
  const times: number[] = []
  const began = performance.now()
  do times.push(await timeOf(() => task(times.length)))
  while (times.length < mostRuns && performance.now() - began < (times.length < LEAST_RUNS ? 2 * ms : ms))
  return times
}

/** Runs the task at least once. */
export async function repeatFor(ms: number, task: (run: number) => Promise<unknown>): Promise<void> {
  const until = performance.now() + ms
  for (let run = 0; run === 0 || performance.now() < until; run++) await task(run)
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, at) => at)
}
