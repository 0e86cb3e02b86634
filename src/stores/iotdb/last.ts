import { type FieldValue, valuesFrom } from '../../model/columns.js'
import type { Selection, StoredPoints, StoreType } from '../store.js'
import { batchesOf, inBatches, PATHS_A_STATEMENT } from './batches.js'
import { textsOf } from './blocks.js'
import { withSafeStart } from './extents.js'
import { storeTypeOf, widenFloat } from './native-types.js'
import { listDevices, SeriesNames } from './schema.js'
import { selectPoints } from './select.js'
import type { Server } from './server.js'
import { lastSql } from './sql.js'
import { STATUS, StatusError } from './status.js'

export async function lastPoints(
  server: Server,
  given: Selection,
  signal?: AbortSignal,
): Promise<StoredPoints[]> {
  const found: StoredPoints[][] = []
  for (const batch of await inBatches(server, given, signal)) {
    const selection = await withSafeStart(server, batch, signal)
    try {
      found.push(await selectLast(server, selection, signal))
    } catch (error) {
      // Series that are not in its cache are all scanned at once, each with memory of its own. REST caps its rows.
      if (!StatusError.has(error, STATUS.outOfQueryMemory, STATUS.queryFailed)) throw error
      const all = await listDevices(server, selection.devices, signal)
      for (const devices of batchesOf(all, PATHS_A_STATEMENT)) {
        found.push(await selectLast(server, { ...selection, devices }, signal))
      }
    }
  }
  return found.flat()
}

async function selectLast(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<StoredPoints[]> {
  const { precision } = await server.facts(signal)
  const { range } = selection
  const wanted = selection.fields && new Set(selection.fields)
  const seriesNames = new SeriesNames()
  const newest = new Map<string, StoredPoints>()
  for await (const blocks of server.query(lastSql(selection, precision), signal)) {
    for (const block of blocks) {
      const [names, texts, types] = [/^Timeseries$/, /^Value$/, /^DataType$/].map((name) =>
        textsOf(block, name),
      )
      for (const [row, name = ''] of names.entries()) {
        const { device, field } = seriesNames.parse(name)
        if (block.times[row] < range.start || wanted?.has(field) === false) continue
        const type = storeTypeOf(types[row] ?? '')
        const values = valuesFrom(type, [parseValue(texts[row] ?? '', type, types[row] === 'FLOAT')])
        newest.set(name, { device, field, times: block.times.subarray(row, row + 1), values })
      }
    }
  }

  const points: StoredPoints[] = []
  for (const point of newest.values()) {
    if (point.times[0] < range.stop) {
      points.push(point)
      continue
    }
    // The upper bound could not be sent.
    const rows = { devices: [point.device], fields: [point.field], range, descending: true, limit: 1 }
    for await (const parts of selectPoints(server, rows, signal)) points.push(...parts)
  }
  return points
}

/** Java prints a number with all the digits that tell it from its neighbours. */
function parseValue(text: string, type: StoreType, isSingle: boolean): FieldValue {
  if (type === 'float') return isSingle ? widenFloat(Math.fround(Number(text))) : Number(text)
  if (type === 'integer') return BigInt(text)
  return type === 'boolean' ? text === 'true' : text
}
