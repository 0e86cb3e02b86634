// Lists what IoTDB's tree holds: devices, series, claims and IoTDB databases. These statements read only the schema, so
// they also show what has no points. Patterns may overlap, and each device or series is still listed once.

import { chainAhead } from '../../compute/scheduling/async.js'
import { atAndBelow } from '../patterns.js'
import {
  ANY_DEPTH,
  ANY_NODE,
  type Claim,
  type Path,
  type Pattern,
  type SeriesPath,
  type StoredSeries,
} from '../store.js'
import { isUsualType, roundsFloats, storeTypeOf } from './native-types.js'
import { formatPath, parseDevice, parseNodes, parsePath, quoteNode } from './paths.js'
import { forEachAbreast, type Server, type TextRow, textRowsOf } from './server.js'
import { listChildrenSql, listDevicesSql, listSeriesSql } from './sql.js'
import { ifPermitted } from './status.js'

const SERIES_COLUMNS = [/^Timeseries$/, /^DataType$/, /^Encoding$/]

/** Splits the names of series, and gives those of one device the same array. */
export class SeriesNames {
  readonly #devices = new Map<string, Path>()

  parse(name: string): SeriesPath {
    const isQuoted = name.endsWith('`')
    const field = isQuoted ? (parseNodes(name).at(-1) ?? '') : name.slice(name.lastIndexOf('.') + 1)
    const key = name.slice(0, -1 - (isQuoted ? quoteNode(field) : field).length)
    const device = this.#devices.get(key) ?? parseDevice(key)
    this.#devices.set(key, device)
    return { device, field }
  }
}

export async function listDevices(
  server: Server,
  patterns: readonly Pattern[],
  signal?: AbortSignal,
  enough?: number,
): Promise<Path[]> {
  const statements = patterns.map((pattern) => listDevicesSql(pattern) + (enough ? ` LIMIT ${enough}` : ''))
  const rows = await showEach(server, statements, [/^Device/], signal)
  return rows.map(([name = '']) => parseDevice(name))
}

/** The children that are not series, and so lead to devices. */
export async function listSubtrees(server: Server, parents: Pattern, signal?: AbortSignal): Promise<Path[]> {
  const rows = await showEach(server, [listChildrenSql(parents)], [/^ChildPaths$/, /^NodeTypes$/], signal)
  return rows.filter(([, type]) => type !== 'TIMESERIES').map(([name = '']) => parsePath(name))
}

export async function listSeries(
  server: Server,
  patterns: readonly Pattern[],
  signal?: AbortSignal,
): Promise<StoredSeries[]> {
  const statements = patterns.map((pattern) => listSeriesSql([...pattern, ANY_NODE]))
  return storedSeriesOf(await showEach(server, statements, SERIES_COLUMNS, signal))
}

function storedSeriesOf(rows: readonly TextRow[]): StoredSeries[] {
  const names = new SeriesNames()
  return rows.map(([name = '', nativeType = '', encoding = 'PLAIN']) => ({
    ...names.parse(name),
    type: storeTypeOf(nativeType),
    ...(!isUsualType(nativeType) && { nativeType }),
    ...(roundsFloats(nativeType, encoding) && { isRounded: true }),
  }))
}

export async function* seriesBelow(server: Server, path: Path): AsyncGenerator<StoredSeries[]> {
  for await (const blocks of server.query(listSeriesSql([...path, ANY_DEPTH])))
    for (const block of blocks) yield storedSeriesOf(textRowsOf([block], SERIES_COLUMNS))
}

/** Divides the tree until each part is small. An OFFSET would lose series when others are removed meanwhile. */
export async function* seriesBySubtree(
  server: Server,
  path: Path,
  tooMany: number,
): AsyncGenerator<StoredSeries[], void> {
  const rows = await server.table(`${listSeriesSql([...path, ANY_DEPTH])} LIMIT ${tooMany}`, SERIES_COLUMNS)
  if (rows.length < tooMany) return yield storedSeriesOf(rows)
  rows.length = 0
  yield await listSeries(server, [path])
  yield* chainAhead(await listSubtrees(server, path), (subtree) => seriesBySubtree(server, subtree, tooMany))
}

export async function countSeries(server: Server, path: Path): Promise<number> {
  const rows = await server.table(`COUNT TIMESERIES ${formatPath([...path, ANY_DEPTH])}`, [/^count/i])
  return Number(rows[0]?.[0] ?? 0)
}

export async function readClaims(server: Server, devices: Pattern, name?: string): Promise<Claim[]> {
  const rows = await server.table(listSeriesSql([...devices, name ?? ANY_NODE]), [/^Timeseries$/, /^Alias$/])
  const names = new SeriesNames()
  return rows.flatMap(([series = '', alias]) => {
    const { device, field } = names.parse(series)
    // A name in a pattern also matches an alias.
    if (alias === undefined || (name !== undefined && field !== name)) return []
    return { device, name: field, alias: parseNodes(alias)[0] }
  })
}

export async function isOccupied(server: Server, path: Path): Promise<boolean> {
  const patterns = atAndBelow(path)
  const answers = await Promise.all([
    ...patterns.map(
      async (pattern) => (await server.table(`${listSeriesSql(pattern)} LIMIT 1`, [])).length > 0,
    ),
    ...patterns.map((pattern) => hasDatabase(server, pattern)),
  ])
  return answers.includes(true)
}

/** Whether an IoTDB database matches. The answer is false for a user who may not list them. */
export async function hasDatabase(server: Server, pattern: Pattern): Promise<boolean> {
  const rows = await ifPermitted(server.table(`SHOW DATABASES ${formatPath(pattern)}`, []))
  return rows !== undefined && rows.length > 0
}

/** SHOW takes only one pattern, so each needs its own statement. Rows with the same first cell are returned once. */
async function showEach(
  server: Server,
  statements: readonly string[],
  columns: readonly RegExp[],
  signal?: AbortSignal,
): Promise<TextRow[]> {
  const rows = new Map<string | undefined, TextRow>()
  await forEachAbreast(new Set(statements), async (sql) => {
    for (const row of await server.table(sql, columns, signal)) rows.set(row[0], row)
  })
  return [...rows.values()]
}
