// Finds the series that hold no point, so that they can be removed. A wrong answer here would lose points, so a series
// is empty only if IoTDB counts 0 for it. A missing row proves nothing: a user who may not read a series gets none, and
// an answer may be cut short.
import { ALL_TIME } from '../../model/time.js'
import { distinctPaths } from '../patterns.js'
import { seriesId } from '../series-lookup.js'
import type { SeriesPath } from '../store.js'
import { inBatches } from './batches.js'
import { ColumnReader, DeviceSplitter } from './blocks.js'
import { parseNodes } from './paths.js'
import type { Server } from './server.js'
import { AGGREGATE_CALLS, countsSql } from './sql.js'

export async function emptyAmong(server: Server, series: readonly SeriesPath[]): Promise<SeriesPath[]> {
  const fields = [...new Set(series.map(({ field }) => field))]
  const devices = distinctPaths(series.map(({ device }) => device))
  const empty = new Set<string>()
  for (const batch of await inBatches(server, { devices, fields, range: ALL_TIME })) {
    const splitter = new DeviceSplitter()
    for await (const blocks of server.query(countsSql(batch))) {
      for (const block of blocks) {
        const spans = splitter.spansOf(block)
        for (const [at, name] of block.names.entries()) {
          if (!name.startsWith(AGGREGATE_CALLS.count)) continue
          const [field] = parseNodes(name.slice(AGGREGATE_CALLS.count.length, -1))
          const counts = new ColumnReader(block.columns[at])
          for (const { device, start, end } of spans)
            if (counts.values(start, end)[0] === 0n) empty.add(seriesId({ device, field }))
        }
      }
    }
  }
  return series.filter((each) => empty.has(seriesId(each)))
}
