import { ALL_TIME, type TimeRange } from '../../model/time.js'
import { seriesId } from '../series-lookup.js'
import type { Selection, SeriesPath } from '../store.js'
import { inBatches } from './batches.js'
import { ColumnReader, DeviceRuns } from './blocks.js'
import { formatPath, parseNodes } from './paths.js'
import type { Server } from './server.js'
import { AGGREGATE_CALLS, countsSql, extentsSql } from './sql.js'
import { boundsOf, SAFE_TIMES } from './time-bounds.js'

export interface Extents {
  /** The part of the selection's range that may hold its points. Empty if there are none. */
  readonly range: TimeRange
  /** Upper bounds, since points outside the range may have been counted. */
  readonly series: number
  readonly points: number
}

/** Asks where the data is, which IoTDB mostly knows from its statistics. */
export async function findExtents(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<Extents> {
  const { range } = selection
  const { precision } = await server.facts(signal)
  let start = range.stop
  let stop = range.start
  let series = 0
  let points = 0
  for await (const blocks of server.query(extentsSql(selection, boundsOf(range, precision)), signal)) {
    for (const { names, columns } of blocks) {
      for (const [at, name] of names.entries()) {
        const cells = columns[at].values as BigInt64Array
        if (name.startsWith('count(')) {
          series += cells.length
          for (const count of cells) points += Number(count)
        }
        if (name.startsWith('min_time(')) for (const time of cells) if (time < start) start = time
        if (name.startsWith('max_time(')) for (const time of cells) if (time >= stop) stop = time + 1n
      }
    }
  }
  if (start < range.start) start = range.start
  if (stop > range.stop) stop = range.stop
  return { range: { start, stop }, series, points }
}

/** A range from the start of time keeps its upper bound from being sent, unless no data is that old. */
export async function withSafeStart<Kind extends Selection>(
  server: Server,
  selection: Kind,
  signal?: AbortSignal,
): Promise<Kind> {
  const { start, stop } = selection.range
  if (start >= SAFE_TIMES.start || stop > SAFE_TIMES.stop || stop <= SAFE_TIMES.start) return selection
  const { range } = await findExtents(server, selection, signal)
  return range.start < SAFE_TIMES.start
    ? selection
    : { ...selection, range: { start: SAFE_TIMES.start, stop } }
}

/** Only a count of 0 will do: a user who may not read a series gets no row for it, and an answer may be cut short. */
export async function emptyAmong(server: Server, series: readonly SeriesPath[]): Promise<SeriesPath[]> {
  const fields = [...new Set(series.map(({ field }) => field))]
  const devices = [...new Map(series.map(({ device }) => [formatPath(device), device])).values()]
  const empty = new Set<string>()
  for (const batch of await inBatches(server, { devices, fields, range: ALL_TIME })) {
    const runs = new DeviceRuns()
    for await (const blocks of server.query(countsSql(batch))) {
      for (const block of blocks) {
        const rows = runs.of(block)
        for (const [at, name] of block.names.entries()) {
          if (!name.startsWith(AGGREGATE_CALLS.count)) continue
          const [field] = parseNodes(name.slice(AGGREGATE_CALLS.count.length, -1))
          const counts = new ColumnReader(block.columns[at])
          for (const { device, start, end } of rows)
            if (counts.values(start, end)[0] === 0n) empty.add(seriesId({ device, field }))
        }
      }
    }
  }
  return series.filter((each) => empty.has(seriesId(each)))
}
