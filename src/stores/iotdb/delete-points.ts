// Deletes points and keeps their series. A plain DELETE is not enough, because IoTDB has two faults here: it can
// mistake one field's name for another's, and it can go on showing a deleted point as a series' last. This file works
// around both, and fails by name where a delete would take another field's points along.

import { groupBy } from '../../compute/collections/collections.js'
import { InfluxError } from '../../model/errors.js'
import { floorDivide, NANOSECONDS, type TimeRange } from '../../model/time.js'
import { orAborted } from '../abort.js'
import { isExact } from '../patterns.js'
import { ANY_NODE, type Pattern, type Selection, type StoredPoints } from '../store.js'
import { batchesOf, isEmpty, PATHS_A_STATEMENT } from './batches.js'
import { listSeries } from './schema.js'
import { isSchemaCacheFault, pastSchemaCache } from './schema-cache.js'
import type { Server } from './server.js'
import { deleteSql } from './sql.js'
import { USUAL_PARTITION } from './time-bounds.js'

/** For points still in memory, IoTDB's deletes read a field's name as a regex: `a.b` takes `a-b` along, and `a+` stays. */
export const REGEX_SYNTAX = /[.*+?^$|\\()[\]{}]/

export async function deletePoints(
  server: Server,
  selection: Selection,
  lastPoints: (selection: Selection) => Promise<StoredPoints[]>,
  signal?: AbortSignal,
): Promise<void> {
  if (isEmpty(selection)) return
  if (selection.fields?.some((field) => REGEX_SYNTAX.test(field))) {
    return sendDeletes(server, await withoutOddNames(server, selection, signal), selection.range, signal)
  }
  const fields: Pattern = selection.fields ?? [ANY_NODE]
  const seriesOf = (devices: readonly Pattern[]): Pattern[] =>
    devices.flatMap((device) => fields.map((field): Pattern => [...device, field]))
  const wild = { ...selection, devices: selection.devices.filter((pattern) => !isExact(pattern)) }
  if (wild.devices.length === 0)
    return sendDeletes(server, seriesOf(selection.devices), selection.range, signal)

  // A delete through a wildcard leaves its points in the cache of SELECT LAST, which adopted trees and IoTDB's own clients
  // go on reading. So once it is sent, the cache is cleared, even if the caller leaves. A delete by name clears a device's
  // entry if its times lie in the same partition as the cached point, but IoTDB compares it with every device of every file
  // that holds those times. So we first delete only the partition's first instant, and then the whole range where needed.
  signal?.throwIfAborted()
  await sendDeletes(server, seriesOf(selection.devices), selection.range)
  const devicesOf = (points: StoredPoints[]): Pattern[] => [...new Set(points.map(({ device }) => device))]
  const stale = await lastPoints(wild)
  if (stale.length === 0) return
  const partition = USUAL_PARTITION / NANOSECONDS[(await server.facts()).precision]
  for (const [number, points] of groupBy(stale, ({ times }) => floorDivide(times[0], partition))) {
    const start = number * partition > selection.range.start ? number * partition : selection.range.start
    await sendDeletes(server, seriesOf(devicesOf(points)), { start, stop: start + 1n })
  }
  await sendDeletes(server, seriesOf(devicesOf(await lastPoints(wild))), selection.range)
}

async function sendDeletes(
  server: Server,
  series: readonly Pattern[],
  range: TimeRange,
  signal?: AbortSignal,
): Promise<void> {
  const send = (paths: readonly Pattern[]): Promise<void> =>
    orAborted(
      server.deletes.together(() => server.execute(deleteSql(paths, range), signal)),
      signal,
    )
  for (const some of batchesOf(series, PATHS_A_STATEMENT)) {
    // IoTDB keeps every path of a delete in its files, so the path that skips the schema cache is added only when
    // needed.
    await send(some).catch((error: unknown) => {
      if (!isSchemaCacheFault(error)) throw error
      return send(pastSchemaCache(some))
    })
  }
}

/**
 * The series to delete from, without naming a field that reads as a regex. That is possible only where all of a
 * device's fields are meant, so that `*` can stand for them.
 */
async function withoutOddNames(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<Pattern[]> {
  const wanted = new Set(selection.fields)
  const byDevice = groupBy(await listSeries(server, selection.devices, signal), ({ device }) => device)
  return [...byDevice.values()].flatMap((own): Pattern[] => {
    const [{ device }] = own
    const named = own.map(({ field }) => field).filter((field) => wanted.has(field))
    if (named.length === own.length) return [[...device, ANY_NODE]]
    const odd = named.find((field) => REGEX_SYNTAX.test(field))
    if (odd === undefined) return named.map((field) => [...device, field])
    throw new InfluxError(
      'not implemented',
      `IoTDB cannot delete the field ${JSON.stringify(odd)} apart from the others`,
    )
  })
}
