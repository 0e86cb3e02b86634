// Workloads in other shapes than one wide measurement: home automation, which writes each state to a measurement of its
// own, many small collectors, and a backfill over years. Each has a bucket of its own.
import type { Contest } from './contest.js'
import { range } from './measure.js'
import type { Comparison, Table } from './report.js'
import type { Server } from './server.js'
import { BUCKET, fluxQuery, influxqlQuery, isWrite, type Task, type Write } from './task.js'

interface Workload {
  readonly retentionSeconds?: number
  readonly tasks: readonly Task[]
}

const DAY_SECONDS = 86_400
const SENDERS = 64
const BURST_ROWS = 5
/** About a second's worth, as for a query. */
const SMALL_WRITE_RUNS = 80

/** `scale` is 1 for the full size. */
export async function compareShapes(contest: Contest, scale: number): Promise<Table[]> {
  const rows: Comparison[] = []
  // Every run's times must lie in the past.
  const start = Math.floor(Date.now() / 1000) - 600
  for (const workload of [home, collectors, backfill]) {
    const { tasks, retentionSeconds } = workload(start, scale)
    await contest.warmWrites(workload.name, tasks.filter(isWrite), retentionSeconds)
    rows.push(...(await contest.run(tasks, retentionSeconds)))
  }
  return [{ title: 'Other shapes', rows }]
}

function home(start: number, scale: number): Workload {
  const measurements = Math.ceil(1000 * scale)
  const states = (step: number): string[] =>
    range(measurements).map(
      (n) => `zigbee.0.${n}.state value=${(n + step) % 50},q=0,ack=true,from="adapter" ${start + step}`,
    )
  const last = `from(bucket: "${BUCKET}") |> range(start: -1d) |> filter(fn: (r) => r._field == "value") |> last()`
  const listing = `import "influxdata/influxdb/schema" schema.measurements(bucket: "${BUCKET}")`
  return {
    retentionSeconds: 365 * DAY_SECONDS,
    tasks: [
      requests(`home: first write to ${format(measurements)} measurements`, 1, states),
      requests('home: later writes', SMALL_WRITE_RUNS, (run) => states(run + 1)),
      influxqlQuery('home: `SHOW MEASUREMENTS`', 'SHOW MEASUREMENTS'),
      influxqlQuery('home: `SHOW FIELD KEYS`', 'SHOW FIELD KEYS'),
      fluxQuery('home: `schema.measurements`', listing, []),
      fluxQuery('home: last of everything', last, []),
    ],
  }
}

function collectors(start: number, scale: number): Workload {
  const linesEach = Math.ceil(30 * scale)
  const hosts = Math.ceil(1000 * scale)
  const send = async (server: Server, bucket: string, run: number, id: number): Promise<void> => {
    for (const n of range(linesEach))
      await server.write(bucket, `meter,id=m${id} watts=${n} ${start + run * linesEach + n}`, 's')
  }
  const burst = (run: number): string[] =>
    range(BURST_ROWS).flatMap((row) =>
      range(hosts).map((host) => `cpu,host=h${host} a=${row},b=2 ${start + run * BURST_ROWS + row}`),
    )
  return {
    tasks: [
      {
        name: `${SENDERS} senders, a line a request`,
        runs: 5,
        check: totalsOf('meter', 'watts'),
        write: (server, bucket, run) =>
          Promise.all(range(SENDERS).map((id) => send(server, bucket, run, id))),
      },
      {
        ...requests(`${format(hosts)} series, ${BURST_ROWS} rows each`, SMALL_WRITE_RUNS, burst),
        check: totalsOf('cpu', 'a'),
      },
    ],
  }
}

function backfill(start: number, scale: number): Workload {
  const days = Math.ceil(3 * 365 * scale)
  const lines = (): string[] =>
    range(days).flatMap((day) =>
      range(20).map((id) => `daily,id=d${id} kwh=${day} ${start - day * DAY_SECONDS}`),
    )
  return {
    tasks: [
      { ...requests(`20 series, daily, ${format(days)} days`, 1, lines), check: totalsOf('daily', 'kwh') },
    ],
  }
}

/** One request for each run, made beforehand. */
function requests(name: string, runs: number, linesOf: (run: number) => string[]): Write {
  const bodies = range(runs).map((run) => Buffer.from(linesOf(run).join('\n')))
  return { name, runs, write: (server, bucket, run) => server.write(bucket, bodies[run], 's') }
}

function totalsOf(measurement: string, field: string): string {
  return `SELECT count(${field}), sum(${field}) FROM ${measurement}`
}

function format(count: number): string {
  return count.toLocaleString('en')
}
