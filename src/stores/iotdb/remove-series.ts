import { sleep } from '../../compute/scheduling/async.js'
import { ANY_DEPTH, type SeriesPattern } from '../store.js'
import { REGEX_SYNTAX } from './delete-points.js'
import { formatPath } from './paths.js'
import type { Server } from './server.js'
import { STATUS, StatusError } from './status.js'

const WAIT_MS = 200
const MOST_WAITS = 50

export function canRemove({ field }: SeriesPattern): boolean {
  return field === ANY_DEPTH || !REGEX_SYNTAX.test(field)
}

export function removeSeries(
  server: Server,
  series: readonly SeriesPattern[],
  signal?: AbortSignal,
): Promise<void> {
  const sql = `DELETE TIMESERIES ${series.map(({ device, field }) => formatPath([...device, field])).join(', ')}`
  return afterOthers(() => server.alone(() => server.executeOnce(sql, signal), signal))
}

/** Runs a statement that removes series, a database or a TTL. It succeeds also if there is nothing to remove. */
export function remove(server: Server, sql: string): Promise<void> {
  return afterOthers(() => server.alone(() => server.execute(sql)))
}

/** IoTDB refuses, without starting it, a removal that overlaps one that is under way. */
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
