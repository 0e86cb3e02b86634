// Shares `maxRowsInMemory` among the queries of all workers. A query tells the primary its size only each time that it
// has grown by the rows which it is always granted, so a light one never does. The primary thus counts too little and
// never too much: it refuses nothing that one process would accept, and misses at most a quarter of the limit, which
// is what light queries may add in one process too.
import type { Capacity } from '../../api/capacity.js'
import { noRoomForRows, type RowShare, rowsAlwaysGranted } from '../../compute/scheduling/row-budget.js'
import type { Limits } from '../../model/limits.js'
import type { Tally } from '../capacity.js'

export function sharedRows(tally: Tally, limits: Limits): Capacity['rows'] {
  const step = rowsAlwaysGranted(limits)
  return {
    open(): RowShare {
      let counted = 0
      let isClosed = false
      const close = (): void => {
        if (counted > 0) tally.give(counted)
        counted = 0
        isClosed = true
      }
      const growTo = (rows: number): void => {
        if (rows <= (isClosed ? 0 : counted + step)) return
        const more = Math.floor(rows) - counted
        if (isClosed || !tally.take(more, limits.maxRowsInMemory)) {
          close()
          throw noRoomForRows(limits)
        }
        counted += more
      }
      return { growTo, close }
    },
  }
}
