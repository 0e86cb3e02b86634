// Removes series, IoTDB databases and TTLs. Removing what is not there counts as success. A statement that removes
// chosen series is never sent again after an unknown outcome, since a late copy could take away points that were
// written after the first had finished.
import { sleep } from '../../compute/scheduling/async.js'
import { ANY_DEPTH, type SeriesPattern } from '../store.js'
import { REGEX_SYNTAX } from './delete-points.js'
import { formatPath } from './paths.js'
import type { Server } from './server.js'
import { STATUS, StatusError } from './status.js'

const WAIT_MS = 200
const MOST_WAITS = 50

/** IoTDB may take other fields along with one whose name reads as a regex. */
export function canRemove({ field }: SeriesPattern): boolean {
  return field === ANY_DEPTH || !REGEX_SYNTAX.test(field)
}

export function removeSeries(
  server: Server,
  series: readonly SeriesPattern[],
  signal?: AbortSignal,
): Promise<void> {
  const sql = `DELETE TIMESERIES ${series.map(({ device, field }) => formatPath([...device, field])).join(', ')}`
  return afterOthers(() => server.deletes.alone(() => server.executeOnce(sql, signal)))
}

/** Runs a removal that may safely be sent twice, such as that of a whole tree or of its TTL. */
export function remove(server: Server, sql: string): Promise<void> {
  return afterOthers(() => server.deletes.together(() => server.execute(sql)))
}

/** IoTDB refuses a removal that overlaps one under way. It has not started the refused one, so trying again is safe. */
async function afterOthers(removal: () => Promise<void>): Promise<void> {
  for (let waits = 0; ; waits++) {
    try {
      return await removal()
    } catch (error) {
      if (StatusError.has(error, STATUS.noSuchPath, STATUS.noSuchDatabase)) return
      if (!StatusError.has(error, STATUS.overlapsRunningTask) || waits === MOST_WAITS) throw error
    }
    await sleep(WAIT_MS)
  }
}
