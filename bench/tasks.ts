// A thousand tasks that each downsample one host every minute, beside an ingest into those hosts. One side works at a
// time, since both share the same cores. A run's lag is the time from its scheduled minute to its end.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Contest } from './contest.js'
import { cpuTimesOf, median, range, timeOf } from './measure.js'
import { printTable, type Table } from './report.js'
import type { Server } from './server.js'

export interface TaskLoad {
  readonly tasks: number
  readonly everySeconds: number
  /** The intervals that count. One more comes first, which creates the series and warms the servers. */
  readonly rounds: number
  readonly idleSeconds: number
}

const REPORT_SECONDS = 10
const LINES_A_REQUEST = 100
const FIELDS = range(10).map((at) => `f${at}`)

const scriptOf = (
  bucket: string,
  host: number,
  every: string,
): string => `option task = {name: "${bucket} ${host}", every: ${every}}
from(bucket: "${bucket}")
  |> range(start: -task.every)
  |> filter(fn: (r) => r._measurement == "cpu" and r.host == "h${host}")
  |> aggregateWindow(every: task.every, fn: mean)
  |> set(key: "_measurement", value: "cpu_mean")
  |> to(bucket: "${bucket}")`

export async function compareTasks(contest: Contest, load: TaskLoad): Promise<Table[]> {
  const idle = [await idleShareOf(contest.ours, load, 0), await idleShareOf(contest.ours, load, load.tasks)]
  printTable(
    ['An idle gateway', ...Object.keys(idle[0]).map((name) => `${name}, % of a core`)],
    [
      ['without tasks', ...Object.values(idle[0])],
      [`with ${load.tasks} tasks that are not due`, ...Object.values(idle[1])],
    ],
  )
  return contest.inBucket(async (bucket) => {
    const sides = []
    for (const server of contest.sides) sides.push(await lagsOf(server, bucket, load))
    const [ours, peer] = sides
    const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length
    const rows = [
      { name: 'mean lag', ours: mean(ours.lags), peer: mean(peer.lags) },
      { name: 'worst lag', ours: Math.max(...ours.lags), peer: Math.max(...peer.lags) },
      { name: 'median write beside them', ours: median(ours.writes), peer: median(peer.writes) },
      { name: 'worst write beside them', ours: Math.max(...ours.writes), peer: Math.max(...peer.writes) },
    ]
    return [{ title: `${load.tasks} tasks, every ${load.everySeconds} s`, rows }]
  })
}

async function withTasks<Result>(
  server: Server,
  scripts: string[],
  work: (ids: string[]) => Promise<Result>,
): Promise<Result> {
  const ids: string[] = []
  try {
    for (const flux of scripts)
      ids.push((await server.json('POST', '/api/v2/tasks', { org: server.org, flux })).id)
    return await work(ids)
  } finally {
    for (let at = 0; at < ids.length; at += 50)
      await Promise.all(ids.slice(at, at + 50).map((id) => server.json('DELETE', `/api/v2/tasks/${id}`)))
  }
}

function idleShareOf(
  server: Server,
  { idleSeconds }: TaskLoad,
  count: number,
): Promise<Record<string, string>> {
  const scripts = range(count).map((host) => scriptOf('idle', host, '520w'))
  return withTasks(server, scripts, async () => {
    await sleep(idleSeconds * 1000)
    const before = cpuTimesOf(server.processes)
    await sleep(idleSeconds * 1000)
    const after = Object.entries(cpuTimesOf(server.processes))
    return Object.fromEntries(
      after.map(([name, ms]) => [name, ((ms - before[name]) / idleSeconds / 10).toFixed(2)]),
    )
  })
}

async function lagsOf(
  server: Server,
  bucket: string,
  load: TaskLoad,
): Promise<{ lags: number[]; writes: number[] }> {
  const everyMs = load.everySeconds * 1000
  const writes: { at: number; ms: Promise<number> }[] = []
  const requests = Math.ceil(load.tasks / LINES_A_REQUEST)
  const feed = setInterval(
    () => {
      const first = (writes.length % requests) * LINES_A_REQUEST
      const lines = range(LINES_A_REQUEST).map(
        (at) => `cpu,host=h${first + at} ${FIELDS.map((name) => `${name}=${Math.random()}`)}`,
      )
      writes.push({ at: Date.now(), ms: timeOf(() => server.write(bucket, lines.join('\n'))) })
    },
    Math.min(REPORT_SECONDS * 1000, everyMs / 2) / requests,
  )
  const scripts = range(load.tasks).map((host) => scriptOf(bucket, host, `${load.everySeconds}s`))
  return withTasks(server, scripts, async (ids) => {
    const first = Math.ceil(Date.now() / everyMs) * everyMs + everyMs
    const last = first + (load.rounds - 1) * everyMs
    await sleep(last + everyMs / 2 - Date.now())
    clearInterval(feed)
    const lags = await finishedRuns(server, new Set(ids), first, last, ids.length * load.rounds)
    return { lags, writes: await Promise.all(writes.filter(({ at }) => at >= first).map(({ ms }) => ms)) }
  }).finally(() => clearInterval(feed))
}

/** Waits for a side that is behind. */
async function finishedRuns(
  server: Server,
  ids: ReadonlySet<string>,
  first: number,
  last: number,
  count: number,
): Promise<number[]> {
  const query = `from(bucket: "_tasks")
    |> range(start: ${new Date(first).toISOString()})
    |> filter(fn: (r) => r.status == "success" and (r._field == "scheduledFor" or r._field == "finishedAt"))
    |> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")
    |> group()
    |> map(fn: (r) => ({run: "\${r.taskID} \${r.scheduledFor} \${r.finishedAt}"}))`
  for (let tries = 0; tries < 20; tries++, await sleep(15_000)) {
    const runs = Array.from(
      String(await server.flux(query)).matchAll(/(\w{16}) (\S+) (\S+Z)/g),
      ([, id, ...times]) => [id, ...times.map(Date.parse)] as [string, number, number],
    )
    const lags = runs.flatMap(([id, due, end]) =>
      ids.has(id) && due >= first && due <= last ? end - due : [],
    )
    if (lags.length >= count) return lags
  }
  throw new Error(`${server.url} did not finish its runs`)
}
