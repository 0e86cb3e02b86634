// The only way to know that a store keeps points is to give it some. The probe writes a point of each type, reads it
// back and removes it. It makes no bucket and no claim, and removes only what lies below a name of its own, so it can
// run beside writers and other probes.

import { catalogPath } from '../catalog/addresses.js'
import type { Catalog } from '../catalog/catalog.js'
import { hasCode, messageOf } from '../model/errors.js'
import { type Finding, fine, problem, remark } from '../model/findings.js'
import { newId } from '../model/ids.js'
import { NANOSECONDS } from '../model/time.js'
import type { Inspection } from '../stores/inspection.js'
import { insertPath } from '../stores/iotdb/paths.js'
import { ANY_DEPTH, type Path, type Store, StoreFullError } from '../stores/store.js'
import type { Trees } from '../tree/trees.js'
import { describeFullStore } from './room.js'

/** Neither integer fits a double. An unsigned one is stored as the signed one with the same bits. */
const SAMPLES = {
  a_float: Float64Array.of(Math.PI),
  an_integer: BigInt64Array.of(-(2n ** 53n) - 1n),
  an_unsigned: BigInt64Array.of(BigInt.asIntN(64, 2n ** 63n + 1n)),
  a_string: ['"probe", it\'s 20 °C'],
  a_boolean: Uint8Array.of(1),
}

interface Place {
  /** Nobody else uses anything below it. */
  readonly path: Path
  readonly isOwnDatabase: boolean
}

export async function* probe(trees: Trees, inspection?: Inspection): AsyncGenerator<Finding> {
  const { catalog } = trees
  const { store } = catalog
  const place = await choosePlace(catalog, inspection)
  const device = [...place.path, 'probe']
  // An older point could be hidden by a TTL.
  const time = (BigInt(Date.now()) * NANOSECONDS.ms) / NANOSECONDS[(await store.facts()).precision]
  const findings: Finding[] = []
  try {
    if (place.isOwnDatabase) await inspection?.createDatabase(place.path)
    await writeSamples(store, device, time)
    findings.push(await compareSamples(store, device, time))
    if (inspection) findings.push(...(await checkDefaults(inspection, device, time)))
  } catch (error) {
    findings.push(await explainFailure(trees, place, error))
  }
  // Nothing is printed before the removal, since a closed pipe would end the process.
  yield* [...findings, ...(await removeProbe(store, place))]
}

/** A database that the probe made for a new store could not be dropped safely: a first writer may be using it by then. */
async function choosePlace({ format, prefix }: Catalog, inspection?: Inspection): Promise<Place> {
  const name = `doctor_${newId()}`
  const path = catalogPath(prefix, 'probes', name)
  const hasHome = !inspection || (await format.version()) > 0 || (await inspection.isInDatabase(path))
  return hasHome ? { path, isOwnDatabase: false } : { path: [name], isOwnDatabase: true }
}

/** As in a real write, a series of floats is created first, and the others are left to the insert. */
async function writeSamples(store: Store, device: Path, time: bigint): Promise<void> {
  await store.precautions?.createSeries([{ device, field: 'a_float', type: 'float' }])
  const [fields, columns] = [Object.keys(SAMPLES), Object.values(SAMPLES)]
  await store.insert([{ devices: [device], ends: [1], times: BigInt64Array.of(time), fields, columns }])
}

async function compareSamples(store: Store, device: Path, time: bigint): Promise<Finding> {
  const read = new Map<string, unknown>()
  for await (const found of store.select({ devices: [device], range: { start: time, stop: time + 1n } }))
    for (const { field, values } of found) read.set(field, values[0])
  const faults = Object.entries(SAMPLES)
    .filter(([field, [written]]) => read.get(field) !== written)
    .map(
      ([field, [written]]) =>
        `${field} was written as ${written} and read as ${read.get(field) ?? 'nothing'}`,
    )
  // Rounding shows only after a flush, which would disturb a server in use.
  for (const { field, isRounded } of await store.listSeries([device]))
    if (isRounded) faults.push(`${field} has an encoding that rounds`)
  return faults.length === 0
    ? fine(
        'a float, an integer, an unsigned integer, a string and a boolean were written and read back exactly',
      )
    : problem(
        `the store does not keep points exactly: ${faults.join('; ')}`,
        "write nothing to it until you know why: look at its log, its TTLs and its machine's clock",
      )
}

async function checkDefaults(inspection: Inspection, device: Path, time: bigint): Promise<Finding[]> {
  const { roundsFloats, isCreatedByInsert } = await inspection.trySeriesDefaults(device, time)
  const findings: Finding[] = []
  if (roundsFloats) {
    findings.push(
      remark(
        "the server's default encoding rounds floats, so each new series of floats is created with an exact one, which is slower",
        'set default_double_encoding=GORILLA, unless others depend on the present one',
      ),
    )
  }
  if (!isCreatedByInsert) {
    findings.push(
      remark(
        'the server does not create series by itself, so each new series is created first, which is slower',
        'set enable_auto_create_schema=true, unless it is off on purpose',
      ),
    )
  }
  return findings
}

async function explainFailure(trees: Trees, place: Place, error: unknown): Promise<Finding> {
  if (error instanceof StoreFullError) return describeFullStore(trees)
  if (hasCode(error, 'forbidden')) {
    const probes = `${insertPath(place.path.slice(0, -1))}.**`
    return remark(
      'this user may not write the probe, so it is not known whether the store takes points',
      place.isOwnDatabase
        ? 'the store has no database yet: run doctor as an administrator, or again after the first write'
        : `run doctor as a user with WRITE_SCHEMA and WRITE_DATA on ${probes}, or with --no-probe`,
    )
  }
  // A read-only IoTDB refuses in many different words, so this advice does not depend on them.
  return problem(
    `the store does not take points: ${messageOf(error)}`,
    trees.catalog.store.inspect
      ? 'see whether SHOW CLUSTER has a node that is down or ReadOnly. A disk that is nearly full or fails makes it read-only: mend that, then run SET SYSTEM TO RUNNING in IoTDB'
      : 'check that its disk has room, and that you may write the file and its folder',
  )
}

async function removeProbe(store: Store, { path, isOwnDatabase }: Place): Promise<Finding[]> {
  try {
    await store.precautions?.prepareRemoval([path])
    await (isOwnDatabase ? store.dropTree(path) : store.removeSeries([{ device: path, field: ANY_DEPTH }]))
    return []
  } catch (error) {
    // Whatever refused the probe usually refuses its removal too.
    if (!(await store.isOccupied(path).catch(() => true))) return []
    const name = insertPath(path)
    return [
      remark(
        `the probe ${name} was not removed: ${messageOf(error)}`,
        store.inspect
          ? `it does no harm. To remove it, run in IoTDB: DELETE ${isOwnDatabase ? `DATABASE ${name}` : `TIMESERIES ${name}.**`}`
          : 'nothing: it does no harm',
      ),
    ]
  }
}
