import { gzipSync } from 'node:zlib'

export interface Call {
  readonly path: string
  readonly body: string | Uint8Array
  readonly headers?: Readonly<Record<string, string>>
  /** How many to send at once. */
  readonly copies?: number
}

export interface Load {
  readonly name: string
  /** It is tried at a tenth of this, then in full. */
  readonly size: number
  /** Only the last call is measured. The others prepare its data. */
  calls(size: number, bucket: string): Call[]
}

export const MIB = 1024 * 1024
export const START = 1_700_000_000

export function repeat(count: number, item: (at: number) => string, separator = '\n'): string {
  return Array.from({ length: count }, (_, at) => item(at)).join(separator)
}

const write = (bucket: string, body: string | Uint8Array): Call => ({
  path: `/api/v2/write?org=acme&bucket=${bucket}&precision=s`,
  body,
})
const tdengine = (db: string, body: string): Call => ({
  path: `/influxdb/v1/write?db=${db}&precision=s`,
  body,
})
const gzipped = (call: Call): Call => ({
  ...call,
  body: gzipSync(call.body, { level: 1 }),
  headers: { 'content-encoding': 'gzip' },
})
const flux = (query: string): Call => ({
  path: '/api/v2/query?org=acme',
  body: query,
  headers: { 'content-type': 'application/vnd.flux' },
})
const influxql = (db: string, q: string): Call => ({
  path: `/query?db=${db}`,
  body: `${new URLSearchParams({ q })}`,
  headers: { 'content-type': 'application/x-www-form-urlencoded' },
})
const json = (path: string, value: unknown): Call => ({
  path,
  body: JSON.stringify(value),
  headers: { 'content-type': 'application/json' },
})

const rows = (count: number, hosts = 10): string =>
  repeat(count, (at) => `m,host=h${at % hosts} v=${at % 977} ${START + Math.floor(at / hosts)}`)
const wideRows = (bytes: number): string =>
  repeat(bytes / 128, (at) => `m,host=h${at % 10} ${repeat(10, (f) => `f${f}=12.3456`, ',')} ${START + at}`)
const read = (bucket: string, seconds = 10_000_000): string =>
  `from(bucket: "${bucket}") |> range(start: ${START}, stop: ${START + seconds})`
const during = (seconds: number): string => `time >= ${START}s AND time < ${START + seconds}s`
const puts = (metric: string, count: number): Call =>
  json(
    '/api/put',
    Array.from({ length: count }, (_, at) => ({
      metric,
      timestamp: START + at,
      value: at,
      tags: { host: `h${at % 10}` },
    })),
  )

function writing(name: string, size: number, body: (size: number) => string): Load {
  return { name: `write: ${name}`, size, calls: (n, bucket) => [gzipped(write(bucket, body(n)))] }
}

function asking(
  name: string,
  size: number,
  query: (size: number, bucket: string) => Call,
  data: (size: number) => string = () => rows(100),
): Load {
  return { name, size, calls: (n, bucket) => [write(bucket, data(n)), query(n, bucket)] }
}

const series = (count: number): string => rows(count, count)

export const LOADS: readonly Load[] = [
  writing('bytes', 120 * MIB, wideRows),
  writing('short lines', 4_000_000, (n) => repeat(n, (at) => `m v=1 ${at}`)),
  writing('identical lines', 4_000_000, (n) => 'm v=1\n'.repeat(n)),
  writing('series', 200_000, series),
  writing('measurements', 10_000, (n) => repeat(n, (at) => `m${at} v=1 1`)),
  writing('fields of a point', 10_000, (n) => `m ${repeat(n, (at) => `f${at}=1`, ',')} 1`),
  writing('fields, one a line', 10_000, (n) => repeat(n, (at) => `m f${at}=1 ${at}`)),
  writing('tags of a point', 250, (n) => `m,${repeat(n, (at) => `t${at}=a`, ',')} v=1 1`),
  writing('tag keys, one a line', 500, (n) => repeat(n, (at) => `m,t${at}=a v=1 1`)),
  writing('bytes of a string', 4_000_000, (n) => `m v="${'x'.repeat(n)}" 1`),
  writing('bytes of a name', 65_000, (n) => `m,t=${'é'.repeat(n / 2)} v=1 1`),
  writing('refused: bytes after gzip', 400 * MIB, (n) => '\n'.repeat(n)),
  writing(
    'refused: a bad line after blank ones',
    120 * MIB,
    (n) => `${'\n'.repeat(n)}${'m v=\n'.repeat(20)}`,
  ),
  {
    name: 'tdengine: bytes',
    size: 30 * MIB,
    calls: (n, db) => [
      gzipped(
        tdengine(
          db,
          repeat(n / 6000, (at) => `m ${repeat(600, (f) => `f${f}=${at % 99}i`, ',')} ${START + at}`),
        ),
      ),
    ],
  },
  {
    name: 'tdengine: blank lines',
    size: 120 * MIB,
    calls: (n, db) => [gzipped(tdengine(db, '\n'.repeat(n)))],
  },
  {
    name: 'write: 120 MiB, many at once',
    size: 64,
    calls: (n, bucket) => [{ ...gzipped(write(bucket, wideRows(120 * MIB))), copies: n }],
  },
  { name: 'opentsdb: put', size: 500_000, calls: (n, metric) => [puts(metric, n)] },
  {
    name: 'opentsdb: 25,000 rows, many at once',
    size: 64,
    calls: (n, metric) => [{ ...puts(metric, 25_000), copies: n }],
  },
  {
    name: 'opentsdb: query',
    size: 300_000,
    calls: (n, metric) => [
      puts(metric, n),
      json('/api/query', { start: START, end: START + n, queries: [{ metric, aggregator: 'sum' }] }),
    ],
  },
  {
    name: 'json: members',
    size: 20_000_000,
    calls: (n) => [{ ...json('/api/v2/query?org=acme', 0), body: `{"query":"1","x":[${'{},'.repeat(n)}0]}` }],
  },
  asking('flux: or chain', 50_000, (n, b) =>
    flux(`${read(b)} |> filter(fn: (r) => ${repeat(n, (at) => `r.host == "h${at}"`, ' or ')})`),
  ),
  asking('flux: statements', 100_000, (n, b) => flux(`${repeat(n, (at) => `x${at} = ${at}`)}\n${read(b)}`)),
  asking('flux: results', 2000, (n, b) => flux(repeat(n, (at) => `${read(b)} |> yield(name: "r${at}")`))),
  asking('flux: record members', 20_000, (n, b) =>
    flux(`${read(b, 1)} |> map(fn: (r) => ({r with ${repeat(n, (at) => `c${at}: r._value`, ',')}}))`),
  ),
  asking('flux: regex', 99_000, (n, b) =>
    flux(`${read(b)} |> filter(fn: (r) => r.host =~ /${repeat(n / 9, (at) => `h${at}.*`, '|')}/)`),
  ),
  asking('flux: regex repeats', 14_000, (n, b) =>
    flux(`${read(b)} |> filter(fn: (r) => r.host =~ /${'.{1000}'.repeat(n)}/)`),
  ),
  asking('flux: windows', 1_900_000, (n, b) =>
    flux(`${read(b, n)} |> aggregateWindow(every: 1s, fn: mean) |> count()`),
  ),
  asking('flux: window tables', 240_000, (n, b) =>
    flux(`${read(b, n)} |> group() |> window(every: 1s, createEmpty: true) |> count()`),
  ),
  {
    name: 'flux: 240,000 window tables, many at once',
    size: 10,
    calls: (n, b) => [
      write(b, rows(100)),
      {
        ...flux(`${read(b, 240_000)} |> group() |> window(every: 1s, createEmpty: true) |> count()`),
        copies: n,
      },
    ],
  },
  asking('flux: tables', 30_000, (_, b) => flux(`${read(b)} |> group() |> sort()`), series),
  asking('flux: sort', 1_000_000, (_, b) => flux(`${read(b)} |> group() |> sort() |> limit(n: 1)`), rows),
  asking('influxql: or chain', 50_000, (n, b) =>
    influxql(b, `SELECT v FROM m WHERE ${repeat(n, (at) => `host = 'h${at}'`, ' OR ')}`),
  ),
  asking('influxql: statements', 3000, (n, b) => influxql(b, 'SELECT last(v) FROM m;'.repeat(n))),
  asking('influxql: columns', 10_000, (n, b) => influxql(b, `SELECT ${repeat(n, () => 'v', ',')} FROM m`)),
  asking('influxql: windows', 1_900_000, (n, b) =>
    influxql(b, `SELECT mean(v) FROM m WHERE ${during(n)} GROUP BY time(1s)`),
  ),
  asking('influxql: windows of a subquery', 400_000, (n, b) =>
    influxql(
      b,
      `SELECT count(x) FROM (SELECT mean(v) AS x, max(v) FROM m WHERE ${during(n)} GROUP BY time(1s), * fill(0))`,
    ),
  ),
  asking('influxql: series', 30_000, (_, b) => influxql(b, 'SELECT mean(v) FROM m GROUP BY *'), series),
  asking('influxql: median', 1_000_000, (_, b) => influxql(b, 'SELECT median(v) FROM m'), rows),
  asking('delete: and chain', 50_000, (n, b) =>
    json(`/api/v2/delete?org=acme&bucket=${b}`, {
      start: '2020-01-01T00:00:00Z',
      stop: '2030-01-01T00:00:00Z',
      predicate: repeat(n, (at) => `t${at}="a"`, ' AND '),
    }),
  ),
]
