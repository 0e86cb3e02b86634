// Whether a query of a few series gets slower when other data grows. The same queries are timed in one bucket before and
// after it gains nine times its hosts and measurements. The series that they read stay as they are, so 1× is ideal.
import type { Contest } from './contest.js'
import { QUERIES } from './gateway.js'
import { range } from './measure.js'
import {
  type Comparison,
  formatMs,
  formatRatio,
  labelOf,
  printTable,
  summarize,
  type Table,
} from './report.js'
import { batches, type Size } from './workload.js'

const FEW_SERIES = [
  'latest of one host',
  'one host, 1 h, pivoted',
  'newest 20 rows of one host',
  '8 hosts by or, 1 min max',
]
const FACTOR = 10
/** Each share of the data has so many measurements beside `cpu`, which together are as large as its part of `cpu`. */
const OTHER_MEASUREMENTS = 10

/** Prints its own table, and returns the comparison with the peer after the growth. */
export function compareGrowth(contest: Contest, size: Size): Promise<Table[]> {
  const queries = Object.values(QUERIES)
    .flat()
    .filter(({ name }) => FEW_SERIES.includes(name))
  return contest.inBucket(async (bucket) => {
    async function addAndAsk(shares: readonly number[]): Promise<Comparison[]> {
      const bodies = shares.flatMap((share) => bodiesOfShare(size, share))
      for (const server of contest.sides) await server.ingest(bucket, bodies)
      await contest.rest()
      await contest.settle(queries[0], bucket)
      const rows: Comparison[] = []
      for (const query of queries)
        rows.push({ ...(await contest.ask(query, bucket)), name: `${query.kind}: ${query.name}` })
      return rows
    }
    const before = await addAndAsk([0])
    const after = (await addAndAsk(range(FACTOR).slice(1))).map((row, at) => ({
      ...row,
      flaw: row.flaw ?? before[at].flaw,
    }))
    print(`Other data, from ${size.hosts} to ${size.hosts * FACTOR} hosts`, before, after)
    return [{ title: 'A few series, after other data grew tenfold', rows: after }]
  })
}

function bodiesOfShare({ hosts, steps }: Size, share: number): Buffer[] {
  const few = { hosts: Math.ceil(hosts / OTHER_MEASUREMENTS), steps }
  return [
    ...batches({ hosts, steps }, 0, { firstHost: share * hosts }),
    ...range(OTHER_MEASUREMENTS).flatMap((at) => [
      ...batches(few, 0, { measurement: `other_${share}_${at}` }),
    ]),
  ].map((text) => Buffer.from(text))
}

function print(title: string, before: readonly Comparison[], after: readonly Comparison[]): void {
  const hasAlone = after.some(({ alone }) => alone !== undefined)
  const sides = hasAlone ? (['ours', 'alone', 'peer'] as const) : (['ours', 'peer'] as const)
  const headings = { ours: 'Ours, ms', alone: 'IoTDB alone, ms', peer: 'InfluxDB, ms' }
  const ratios = after.map(({ name, ours }, at) => ({ name, ratio: ours / before[at].ours }))
  printTable(
    [title, 'Our time, after ÷ before', ...sides.map((side) => headings[side])],
    after.map((row, at) => [
      labelOf(row),
      formatRatio(ratios[at].ratio),
      ...sides.map((side) => `${formatMs(before[at][side])} → ${formatMs(row[side])}`),
    ]),
    summarize(
      ratios.filter((_, at) => !after[at].flaw),
      Math.max,
    ),
  )
}
