// An insert normally creates its series, with the encodings that the server's settings name. Some of those round floats,
// and a server may not create anything by itself. Here series are created explicitly, with encodings that lose nothing.
import { newId } from '../../model/ids.js'
import type { Path, StoredSeries, StoreType, Tablets } from '../store.js'
import { batchesOf } from './batches.js'
import type { NewSeries } from './client.js'
import { EXACT_ENCODINGS, type InsertedType, insertedTypeOf } from './native-types.js'
import { formatPath, quoteNode } from './paths.js'
import { listSeries } from './schema.js'
import { forEachAbreast, type Server } from './server.js'
import { STATUS, StatusError } from './status.js'

const SERIES_A_CALL = 1000
const INSERTED_TYPES: Record<StoreType, InsertedType> = {
  float: 'DOUBLE',
  integer: 'INT64',
  string: 'TEXT',
  boolean: 'BOOLEAN',
}

export function asNewSeries({ device, field, type }: StoredSeries): NewSeries {
  return { device, field, type: INSERTED_TYPES[type] }
}

export function seriesOfTablets(batch: readonly Tablets[]): NewSeries[] {
  return batch.flatMap(({ devices, fields, columns }) =>
    devices.flatMap((device) =>
      fields.map((field, at) => ({ device, field, type: insertedTypeOf(columns[at]) })),
    ),
  )
}

export async function createSeries(server: Server, all: readonly NewSeries[]): Promise<void> {
  for (const some of batchesOf(all, SERIES_A_CALL)) {
    const isDone = await withDatabase(server, some[0].device, () => server.createAtOnce(some)).catch(
      (error: unknown) => (isAboutAlignment(error) || isAboutTemplate(error) ? false : unlessExisting(error)),
    )
    if (!isDone) await forEachAbreast(some, (series) => createOne(server, series))
  }
}

/**
 * Runs a statement that creates series below the path. If it fails because the server does not create IoTDB databases
 * by itself, this creates the database and runs it again.
 */
export async function withDatabase<Result>(
  server: Server,
  path: Path,
  create: () => Promise<Result>,
): Promise<Result> {
  try {
    return await create()
  } catch (error) {
    if (!isDatabaseMissing(error)) throw error
  }
  await server.execute(`CREATE DATABASE ${formatPath(path.slice(0, 1))}`).catch((error: unknown) => {
    if (!StatusError.has(error, STATUS.databaseExists)) throw error
  })
  return create()
}

/** Whether an insert has failed because the server does not create series by itself. */
export function isSeriesMissing(error: unknown): boolean {
  return (
    isDatabaseMissing(error) ||
    (error instanceof StatusError && /Path \[.*\] does not exist/.test(error.message))
  )
}

function isDatabaseMissing(error: unknown): boolean {
  return (
    StatusError.has(error, STATUS.noSuchDatabase) ||
    (error instanceof StatusError && /Database is not set/.test(error.message))
  )
}

/** IoTDB does not tell its default encodings, but a series that is created without one shows them. */
export async function probeFloatEncoding(
  server: Server,
  device: Path,
): Promise<{ field: string; isExact: boolean }> {
  const field = `probe_${newId()}`
  await server.execute(`CREATE TIMESERIES ${formatPath([...device, field])} WITH DATATYPE=DOUBLE`)
  const probe = (await listSeries(server, [device])).find((series) => series.field === field)
  return { field, isExact: probe !== undefined && !probe.isRounded }
}

async function createOne(server: Server, { device, field, type }: NewSeries): Promise<void> {
  const encoding = `ENCODING=${EXACT_ENCODINGS[type]}`
  const plain = `CREATE TIMESERIES ${formatPath([...device, field])} WITH DATATYPE=${type}, ${encoding}`
  // Only an adopted tree can have aligned devices.
  const aligned = `CREATE ALIGNED TIMESERIES ${formatPath(device)}(${quoteNode(field)} ${type} ${encoding})`
  await withDatabase(server, device, () => server.execute(plain))
    .catch((error: unknown) => (isAboutAlignment(error) ? server.execute(aligned) : Promise.reject(error)))
    // A series that a template defines is made by the insert, and has the template's encoding.
    .catch((error: unknown) => isAboutTemplate(error) || unlessExisting(error))
}

function isAboutTemplate(error: unknown): boolean {
  return error instanceof StatusError && /template .* already set on/i.test(error.message)
}

function isAboutAlignment(error: unknown): boolean {
  return error instanceof StatusError && /under this (device|entity) is aligned/i.test(error.message)
}

function unlessExisting(error: unknown): true {
  if (error instanceof StatusError && error.hasOnly(STATUS.seriesExists)) return true
  throw error
}
