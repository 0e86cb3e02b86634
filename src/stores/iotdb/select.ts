// Reads the points of a selection. It is cut into batches that IoTDB can plan, and over REST each batch is read in
// pages. A statement that IoTDB cannot run is tried in another form, but only before any of its points were given out,
// so none comes twice.

import { concatValues, slicePoints } from '../../model/columns.js'
import { isExact } from '../patterns.js'
import type { RowSelection, StoredPoints } from '../store.js'
import { batchesOf, inBatches } from './batches.js'
import { withSafeStart } from './coverage.js'
import { withFallback } from './fallback.js'
import { formatPath } from './paths.js'
import { RowReader } from './row-reader.js'
import { listDevices, listSeries } from './schema.js'
import { querySelection } from './schema-cache.js'
import type { Server } from './server.js'
import { canBeLimited, isOneDevice, selectSql } from './sql.js'
import { STATUS, StatusError } from './status.js'

const DEVICES_A_PAGE = 100

export async function* selectPoints(
  server: Server,
  given: RowSelection,
  signal?: AbortSignal,
): AsyncGenerator<StoredPoints[]> {
  if (given.limit === 0) return
  // A condition is about the first field, which not every batch has.
  const batches = (await inBatches(server, given, signal)).map((batch) =>
    batch.fields?.[0] === given.fields?.[0] ? batch : { ...batch, condition: undefined },
  )
  if (given.limit === undefined || batches.length <= 1) {
    for (const selection of batches) yield* readBatch(server, selection, signal)
    return
  }
  const pages: StoredPoints[][] = []
  for (const selection of batches)
    for await (const parts of readBatch(server, selection, signal)) pages.push(parts)
  if (pages.length > 0) yield cutToLimit(pages.flat(), given.limit, given.descending)
}

function readBatch(
  server: Server,
  selection: RowSelection,
  signal?: AbortSignal,
): AsyncGenerator<StoredPoints[]> {
  return withFallback(readPages(server, selection, signal), async function* (error) {
    const smaller = await wayAround(error, server, selection, signal)
    if (smaller === undefined) throw error
    for (const part of smaller) yield* selectPoints(server, part, signal)
  })
}

/** The same selection in a form that IoTDB can run, or undefined if no other form would avoid the error. */
async function wayAround(
  error: unknown,
  server: Server,
  selection: RowSelection,
  signal?: AbortSignal,
): Promise<RowSelection[] | undefined> {
  // ALIGN BY DEVICE fails on a field that has the name of its own first column.
  if (
    error instanceof StatusError &&
    error.message.includes("output column 'Device'") &&
    !isOneDevice(selection)
  ) {
    const devices = await listDevices(server, selection.devices, signal)
    return devices.map((device) => ({ ...selection, devices: [device], condition: undefined }))
  }
  // Named fields can be split into batches, where `*` takes memory for all of them at once.
  if (selection.fields !== undefined || !StatusError.has(error, STATUS.outOfQueryMemory)) return undefined
  const series = await listSeries(server, selection.devices, signal)
  return [{ ...selection, fields: [...new Set(series.map(({ field }) => field))] }]
}

/** A device's fields were read in several batches, each with the whole limit. This applies the limit to them together. */
function cutToLimit(parts: readonly StoredPoints[], limit: number, descending = false): StoredPoints[] {
  const sorted = concatValues([...new Set(parts.map((part) => part.times))]).toSorted()
  const distinct = sorted.filter((time, at) => time !== sorted[at - 1])
  const edge = distinct.at(descending ? -limit : limit - 1)
  return parts.flatMap((part) => {
    const beyond = part.times.findIndex(
      (time) => edge !== undefined && (descending ? time < edge : time > edge),
    )
    return beyond === 0 ? [] : { ...part, ...slicePoints(part, 0, beyond < 0 ? part.times.length : beyond) }
  })
}

/**
 * Reads one batch. Where answers come in pages, each goes on from the last device and time seen. An OFFSET would lose
 * or repeat rows when others write or delete meanwhile.
 */
async function* readPages(
  server: Server,
  given: RowSelection,
  signal?: AbortSignal,
): AsyncGenerator<StoredPoints[]> {
  const { precision } = await server.facts(signal)
  const pending = [given]
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const selection = await withSafeStart(server, next, signal)
    const pageRows = (canBeLimited(selection, precision) && server.pageRows) || Number.POSITIVE_INFINITY
    const limit = Math.min(selection.limit ?? pageRows, pageRows)
    const reader = new RowReader(selection)
    const sqlOf = (each: RowSelection): string => selectSql({ ...each, limit }, precision)
    for await (const blocks of querySelection(server, selection, sqlOf, signal)) {
      const parts = blocks.flatMap((block) => reader.read(block))
      if (parts.length > 0) yield parts
      if (reader.isFinished) break
    }
    if (reader.isFinished || reader.rows < pageRows) continue

    if (!isOneDevice(selection)) {
      const { devices } = selection
      const all = devices.every(isExact) ? devices : await listDevices(server, devices, signal)
      const unseen = new Map(all.map((device) => [formatPath(device), device]))
      for (const device of reader.devices) unseen.delete(formatPath(device))
      for (const some of batchesOf([...unseen.values()], DEVICES_A_PAGE))
        pending.push({ ...selection, devices: some })
    }
    pending.push(...reader.restOfDevice())
  }
}
