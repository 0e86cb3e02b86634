// Finds the series that hold no point, so that they can be removed or take another type. A wrong answer here would lose points, so a series
// is empty only if IoTDB says so of it. A missing row proves nothing: a user who may not read a series gets none, and
// an answer may be cut short.
import { ALL_TIME, type TimeRange } from '../../model/time.js'
import { distinctPaths } from '../patterns.js'
import { seriesId } from '../series-lookup.js'
import type { SeriesPath } from '../store.js'
import { inBatches } from './batches.js'
import { ColumnReader, DeviceSplitter } from './blocks.js'
import { withSafeStart } from './coverage.js'
import { parseNodes } from './paths.js'
import type { Server } from './server.js'
import { AGGREGATE_CALLS, countsSql } from './sql.js'
import { boundsOf } from './time-bounds.js'

const { count: COUNT, lastTime: LAST_TIME } = AGGREGATE_CALLS

export async function emptyAmong(
  server: Server,
  series: readonly SeriesPath[],
  range: TimeRange = ALL_TIME,
): Promise<SeriesPath[]> {
  const fields = [...new Set(series.map(({ field }) => field))]
  const devices = distinctPaths(series.map(({ device }) => device))
  const { precision } = await server.facts()
  const empty = new Set<string>()
  for (const batch of await inBatches(server, { devices, fields, range })) {
    // Of a wide range only the stop is sent. Points before its start are then told by the time of the last.
    const bounds = boundsOf((await withSafeStart(server, batch)).range, precision, 'stop')
    const splitter = new DeviceSplitter()
    for await (const blocks of server.query(countsSql(batch, bounds))) {
      for (const block of blocks) {
        const spans = splitter.spansOf(block)
        for (const [at, name] of block.names.entries()) {
          const call = [COUNT, LAST_TIME].find((each) => name.startsWith(each))
          if (!call) continue
          const [field] = parseNodes(name.slice(call.length, -1))
          const cells = new ColumnReader(block.columns[at])
          for (const { device, start, end } of spans) {
            const [cell] = cells.values(start, end)
            const isProof = call === COUNT ? cell === 0n : typeof cell === 'bigint' && cell < range.start
            if (isProof && (call === COUNT || range.start > ALL_TIME.start))
              empty.add(seriesId({ device, field }))
          }
        }
      }
    }
  }
  return series.filter((each) => empty.has(seriesId(each)))
}
