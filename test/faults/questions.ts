// The check that follows each fault. A raw read of an edited bucket is judged by its history. Value filters,
// aggregates and last points, which the store computes in other ways, must then agree with that raw read.
import { isDeepStrictEqual } from 'node:util'
import { groupBy } from '../../src/compute/collections/collections.js'
import type { InfluxDB } from '../../src/index.js'
import { ORG } from '../support/gateway.js'
import { dateOf, type EditedBucket, LONG_AGO, RECENT } from './buckets.js'
import type { Mismatch, Point } from './history.js'

/** Values lie between 0 and twice this, so a filter on it keeps about half. */
export const MIDDLE_VALUE = 50_000
const WINDOW = 10
const END = RECENT + 600

interface Question {
  readonly name: string
  ask(client: InfluxDB, bucket: string): Promise<Point[]>
  /** The right answer for one series, whose points are in the order of time. */
  answer(series: Point[]): Point[]
}

const valuesOf = (points: Point[]): number[] => points.map(({ value }) => value)
/** Values are whole or halves, so their sums are exact in any order. */
const sumOf = (points: Point[]): number => points.reduce((sum, { value }) => sum + value, 0)

const STATISTICS: Record<string, (points: Point[]) => number> = {
  count: (points) => points.length,
  sum: sumOf,
  mean: (points) => sumOf(points) / points.length,
  min: (points) => Math.min(...valuesOf(points)),
  max: (points) => Math.max(...valuesOf(points)),
  spread: (points) => STATISTICS.max(points) - STATISTICS.min(points),
  first: (points) => points[0].value,
  last: (points) => points[points.length - 1].value,
}

function flux(pipeline: string, answer: Question['answer'], start = LONG_AGO): Question {
  return {
    name: `Flux ${pipeline}`,
    answer,
    async ask(client, bucket) {
      const query = `from(bucket: "${bucket}") |> range(start: ${start}, stop: ${END}) ${pipeline}`
      const rows = await client.getQueryApi(ORG).collectRows<Record<string, unknown>>(query)
      return rows.map((row) => pointOf(row, row._time ?? row._start, row._value))
    },
  }
}

function influxql(column: string, clauses: string, answer: Question['answer'], start = LONG_AGO): Question {
  return {
    name: `SELECT ${column} … ${clauses}`,
    answer,
    async ask(client, database) {
      const query = `SELECT ${column} AS answer FROM /./ WHERE time >= ${start}s AND time < ${END}s ${clauses}`
      const rows = await client.influxql(query, { database })
      return rows.map((row) => pointOf(row, row.time, row.answer))
    },
  }
}

function pointOf(row: Record<string, unknown>, time: unknown, value: unknown): Point {
  const second = Date.parse(String(time)) / 1000
  return { measurement: String(row._measurement), host: String(row.host ?? ''), second, value: Number(value) }
}

const RAW = flux('', (series) => series)

const above = (series: Point[]): Point[] => series.filter(({ value }) => value > MIDDLE_VALUE)
const below = (series: Point[]): Point[] => series.filter(({ value }) => value < MIDDLE_VALUE)

const QUESTIONS: Question[] = [
  influxql('v', 'GROUP BY *', (series) => series),
  flux(`|> filter(fn: (r) => r._value > ${MIDDLE_VALUE}.0)`, above),
  flux(`|> filter(fn: (r) => r._value < ${MIDDLE_VALUE}.0)`, below),
  influxql('v', `AND v > ${MIDDLE_VALUE} GROUP BY *`, above),
  ...Object.entries(STATISTICS).flatMap(([name, statistic]) => {
    // A selector gives one of the points, with its time. The others give the start of the range.
    const whole = (series: Point[]): Point[] => {
      const value = statistic(series)
      if (name === 'last') return series.slice(-1)
      if (['min', 'max', 'first'].includes(name))
        return series.filter((each) => each.value === value).slice(0, 1)
      return [{ ...series[0], second: LONG_AGO, value }]
    }
    const windowed = (series: Point[]): Point[] => {
      const recent = series.filter(({ second }) => second >= RECENT)
      const windows = groupBy(recent, ({ second }) => second - (second % WINDOW))
      return Array.from(windows, ([second, points]) => ({ ...points[0], second, value: statistic(points) }))
    }
    const window = `every: ${WINDOW}s, fn: ${name}, createEmpty: false, timeSrc: "_start"`
    return [
      flux(`|> ${name}()`, whole),
      flux(`|> aggregateWindow(${window})`, windowed, RECENT),
      influxql(`${name}(v)`, 'GROUP BY *', whole),
      influxql(`${name}(v)`, `GROUP BY time(${WINDOW}s), * fill(none)`, windowed, RECENT),
    ]
  }),
]

export const QUESTIONS_A_CHECK = QUESTIONS.length + 1

/** Gives each broken promise in words. No call may be changing the bucket meanwhile. */
export async function checkBucket(client: InfluxDB, bucket: EditedBucket): Promise<string[]> {
  const points = await RAW.ask(client, bucket.name)
  const problems = summaryOf(bucket.history.judge(points))
  const expired = points.filter(({ second }) => bucket.hasRetention && second < RECENT)
  if (expired.length > 0) problems.push(`${expired.length} expired points are shown`)

  const wrongAnswers: string[] = []
  const allSeries = [...groupBy(points, ({ measurement, host }) => `${measurement},${host}`).values()]
  for (const { name, ask, answer } of QUESTIONS) {
    const right = linesOf(allSeries.flatMap(answer))
    const given = linesOf(await ask(client, bucket.name))
    if (isDeepStrictEqual(given, right)) continue
    const lasts = isDeepStrictEqual(given, linesOf(await ask(client, bucket.name)))
    const [extra, missing] = [without(given, right).slice(0, 2), without(right, given).slice(0, 2)]
    wrongAnswers.push(
      `${name} ${lasts ? 'gives' : 'once gave'} [${extra}] where the raw read has [${missing}]`,
    )
  }

  // If the points themselves have changed, the wrong answers are only a consequence.
  const changes = changesBetween(points, await RAW.ask(client, bucket.name))
  if (changes.length === 0) return [...problems, ...wrongAnswers]
  const examples = changes
    .slice(0, 3)
    .map((point) => `${lineOf(point)} after ${bucket.history.accountOf(point)}`)
  return [...problems, `${changes.length} points came or went while no call ran: ${examples.join(' and ')}`]
}

function changesBetween(before: Point[], after: Point[]): Point[] {
  const [was, is] = [before, after].map((points) => new Set(points.map(lineOf)))
  return [...before, ...after].filter((point) => !was.has(lineOf(point)) || !is.has(lineOf(point)))
}

function summaryOf(mismatches: readonly Mismatch[]): string[] {
  const groups = groupBy(mismatches, ({ kind, place }) => `of ${place.measurement} ${kind}`)
  return Array.from(groups, ([what, { length, 0: first }]) => {
    const { host, second } = first.place
    return `${length} points ${what}, such as host "${host}" at ${dateOf(second)}: ${first.account}`
  })
}

/** IoTDB keeps a running mean, whose last digits differ from those of a sum divided by a count. */
function lineOf({ measurement, host, second, value }: Point): string {
  // The nudge keeps a mean that lies just between two roundings from going either way.
  return `${measurement} ${host} v=${Number((value + 1e-7).toFixed(4))} at ${dateOf(second)}`
}

function linesOf(points: Point[]): string[] {
  return points.map(lineOf).sort()
}

function without(lines: string[], others: string[]): string[] {
  const known = new Set(others)
  return lines.filter((line) => !known.has(line))
}
