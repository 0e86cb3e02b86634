import { InfluxError, messageOf } from '../../model/errors.js'
import { isExact } from '../patterns.js'
import { ANY_NODE, type Path, type Pattern, type Selection } from '../store.js'
import { batchesOf, isEmpty, PATHS_A_STATEMENT } from './batches.js'
import { listDevices, listSeries } from './schema.js'
import type { Server } from './server.js'
import { deleteSql, pastSchemaCache } from './sql.js'

/** For points still in memory, DELETE reads a field's name as a regex: `a.b` takes `a-b` along, and `a+` stays. */
const REGEX_SYNTAX = /[.*+?^$|\\()[\]{}]/

export async function deletePoints(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<void> {
  if (isEmpty(selection)) return
  const remove = async (series: readonly Pattern[]): Promise<void> => {
    for (const some of batchesOf(series, PATHS_A_STATEMENT)) {
      // IoTDB keeps every path of a delete in its files, so the extra one is only for when it is needed.
      await server.execute(deleteSql(some, selection.range), signal).catch((error: unknown) => {
        if (!messageOf(error).includes('No matched database')) throw error
        return server.execute(deleteSql(pastSchemaCache(some), selection.range), signal)
      })
    }
  }
  if (selection.fields?.some((field) => REGEX_SYNTAX.test(field))) {
    return remove(await withoutOddNames(server, selection, signal))
  }
  const fields: Pattern = selection.fields ?? [ANY_NODE]
  const seriesOf = (devices: readonly Pattern[]): Pattern[] =>
    devices.flatMap((device) => fields.map((field): Pattern => [...device, field]))
  await remove(seriesOf(selection.devices))
  // A delete through a wildcard may leave its points in the cache of SELECT LAST. One by name clears them.
  const wild = selection.devices.filter((pattern) => !isExact(pattern))
  await remove(seriesOf(await listDevices(server, wild, signal)))
}

/** Where all of a device's fields are meant, none has to be named. */
async function withoutOddNames(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<Pattern[]> {
  const wanted = new Set(selection.fields)
  const devices = new Map<Path, string[]>()
  for (const { device, field } of await listSeries(server, selection.devices, signal)) {
    const fields = devices.get(device) ?? []
    fields.push(field)
    devices.set(device, fields)
  }
  return [...devices].flatMap(([device, fields]): Pattern[] => {
    const named = fields.filter((field) => wanted.has(field))
    if (named.length === fields.length) return [[...device, ANY_NODE]]
    const odd = named.find((field) => REGEX_SYNTAX.test(field))
    if (odd === undefined) return named.map((field) => [...device, field])
    throw new InfluxError(
      'not implemented',
      `IoTDB cannot delete the field ${JSON.stringify(odd)} apart from the others`,
    )
  })
}
