// Adopting makes a tree that IoTDB already holds readable as a measurement, by giving each of its levels a tag key. It
// changes only the bucket's record, and moves no point. A tree that overlaps a catalog or a bucket's own tree is
// refused. adopted-tree.ts reads and writes what is adopted here.

import { TAG_INFO } from '../catalog/addresses.js'
import type { AdoptedMeasurement, BucketRecord } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { PLACEHOLDER } from '../catalog/names.js'
import { groupBy } from '../compute/collections/collections.js'
import { InfluxError } from '../model/errors.js'
import { atAndBelow } from '../stores/patterns.js'
import { ANY_NODE, type Path, type Store } from '../stores/store.js'
import { readTagInfo } from './schema/tag-info.js'

/** InfluxDB allows no tag with one of these names. */
const RESERVED_TAG_KEYS = ['time', '_field', '_measurement']

/**
 * The bucket is created if it is missing. Adopting a measurement again replaces its definition. `isWritable` applies to
 * the whole bucket, and stays as it was if it is left out.
 */
export async function adopt(
  catalog: Catalog,
  name: string,
  measurements: readonly AdoptedMeasurement[],
  isWritable?: boolean,
): Promise<BucketRecord> {
  const { buckets } = catalog
  const others = await buckets.list()
  for (const measurement of measurements) await check(catalog, others, measurement)
  const existing = others.find((bucket) => bucket.name === name)
  if (!existing)
    return buckets.create({ name, retentionSeconds: 0 }, { measurements, isWritable: isWritable ?? false })
  return buckets.revise(existing.id, (bucket) => {
    const { adoption, retentionSeconds } = bucket
    const quoted = JSON.stringify(name)
    if (!adoption)
      throw new InfluxError('conflict', `bucket ${quoted} holds points of its own: adopt into another`)
    if (retentionSeconds > 0)
      throw new InfluxError('conflict', `lift the retention of bucket ${quoted} before changing its trees`)
    const kept = adoption.measurements.filter((old) => !measurements.some((each) => each.name === old.name))
    return {
      ...bucket,
      adoption: { measurements: [...kept, ...measurements], isWritable: isWritable ?? adoption.isWritable },
    }
  })
}

/**
 * What IoTDB's removed Java adapter wrote to `root.{database}`, or to `only` one of its measurements.
 * It could overwrite its own `TAG_INFO` rows, so a position may have lost its key, or have two: such a level is
 * called `level{n}`, and is reported.
 */
export async function legacyMeasurements(
  store: Store,
  database: string,
  only?: string,
): Promise<{ measurements: AdoptedMeasurement[]; warnings: string[] }> {
  const rows = (await readTagInfo(store, [])).filter((row) => row.database === database)
  await store.requireReadable([database], 'schema')
  const devices = await store.listDevices(atAndBelow([database, only ?? ANY_NODE]))
  if (devices.length === 0) {
    const place = only === undefined ? database : `${database}.${only}`
    throw new InfluxError('not found', `there are no series below root.${place}`)
  }
  const warnings: string[] = []
  const measurements = Array.from(
    groupBy(devices, (device) => device[1]),
    ([name, own]) => {
      const depth = own.reduce((deepest, device) => Math.max(deepest, device.length - 2), 0)
      const tagKeys: string[] = []
      for (let position = 1; position <= depth; position++) {
        const named = rows.filter((row) => row.measurement === name && row.position === position)
        const keys = [...new Set(named.map((row) => row.tagKey))]
        const isClear = keys.length === 1 && ![...tagKeys, ...RESERVED_TAG_KEYS, ''].includes(keys[0])
        tagKeys.push(isClear ? keys[0] : `level${position}`)
        if (isClear || own.every((device) => (device[position + 1] ?? PLACEHOLDER) === PLACEHOLDER)) continue
        const found =
          keys.length === 0
            ? 'no key'
            : `the unusable ${keys.map((key) => JSON.stringify(key)).join(' and ')}`
        warnings.push(
          `TAG_INFO has ${found} for level ${position} of ${JSON.stringify(name)}, which is called level${position}`,
        )
      }
      return { name, path: [database, name], tagKeys, hasPlaceholders: true }
    },
  )
  return { measurements, warnings }
}

async function check(
  catalog: Catalog,
  others: readonly BucketRecord[],
  measurement: AdoptedMeasurement,
): Promise<void> {
  const { name, path, tagKeys } = measurement
  const place = ['root', ...path].join('.')
  if (name === '') throw new InfluxError('invalid', 'the measurement needs a name')
  for (const [level, key] of tagKeys.entries()) {
    if (key === '' || RESERVED_TAG_KEYS.includes(key) || tagKeys.indexOf(key) < level) {
      throw new InfluxError(
        'invalid',
        `${JSON.stringify(key)} cannot name level ${level + 1}: it is empty, reserved or used twice`,
      )
    }
  }
  if (overlaps(path, [...catalog.prefix, TAG_INFO]))
    throw new InfluxError('invalid', `${place} overlaps the catalog`)
  const owner = others.find((bucket) => !bucket.adoption && overlaps(path, catalog.buckets.pathOf(bucket)))
  if (owner) throw new InfluxError('invalid', `${place} overlaps the bucket ${JSON.stringify(owner.name)}`)

  await catalog.store.requireReadable(path, 'schema')
  const devices = await catalog.store.listDevices(atAndBelow(path))
  if (devices.length === 0) throw new InfluxError('not found', `there are no series below ${place}`)
  if (devices.some((device) => device.includes(TAG_INFO) && device.includes('catalog'))) {
    throw new InfluxError('invalid', `${place} holds another store's catalog`)
  }
  const deeper = devices.find((device) => device.length - path.length > tagKeys.length)
  if (deeper) {
    const levels = deeper.length - path.length
    throw new InfluxError(
      'invalid',
      `root.${deeper.join('.')} is ${levels} levels below ${place}, but ${tagKeys.length} are named: give a tag key for each`,
    )
  }
}

function overlaps(a: Path, b: Path): boolean {
  return a.slice(0, b.length).every((node, depth) => node === b[depth])
}
