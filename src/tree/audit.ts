// Compares the catalog with the series that really exist, for `iotdb-influx doctor`. It finds what a crash or another
// program has left behind, and says what to do about it. It changes nothing.

import type { BucketRecord } from '../catalog/bucket-record.js'
import { decodeNode, PLACEHOLDER } from '../catalog/names.js'
import { groupBy } from '../compute/collections/collections.js'
import { formatPath } from '../stores/iotdb/paths.js'
import { atAndBelow } from '../stores/patterns.js'
import type { StoredSeries } from '../stores/store.js'
import { type Layout, periodsOf } from './schema/layout.js'
import { readTagInfo } from './schema/tag-info.js'
import { tick } from './schema/tick.js'
import type { Trees } from './trees.js'
import { ROUNDED_SERIES_CURE } from './write/exact-floats.js'

/** A place where the tree is not what the catalog promises. */
export interface Discrepancy {
  readonly problem: string
  readonly advice: string
  /** No query gives a wrong or short answer because of it. */
  readonly isHarmless: boolean
}

export async function auditCatalog(trees: Trees): Promise<Discrepancy[]> {
  const { buckets, store, prefix } = trees.catalog
  const found: Discrepancy[] = []
  for (const bucket of await buckets.abandoned()) {
    const path = formatPath(buckets.pathOf(bucket))
    if (!bucket.adoption && (await store.countSeries(buckets.pathOf(bucket))) > 0) {
      found.push({
        problem: `the drop of bucket ${JSON.stringify(bucket.name)} has not finished, and ${path} still takes space`,
        advice: 'run iotdb-influx reclaim, which removes its series',
        isHarmless: true,
      })
    }
  }
  const rows = await readTagInfo(store, prefix)
  const mirrored = new Set(
    rows.map((row) => JSON.stringify([row.database, row.measurement, row.tagKey, row.position])),
  )
  for (const bucket of await buckets.list()) {
    found.push(
      ...(bucket.adoption ? await auditAdopted(trees, bucket) : await auditOwn(trees, bucket, mirrored)),
    )
  }
  return found
}

async function auditOwn(
  trees: Trees,
  bucket: BucketRecord,
  mirrored: ReadonlySet<string>,
): Promise<Discrepancy[]> {
  const path = trees.catalog.buckets.pathOf(bucket)
  const schema = trees.schemaOf(bucket)
  // Claims come before their series, so reading them second leaves no series of a running writer unexplained.
  const all = await trees.catalog.store.listSeries(atAndBelow(path))
  const since = tick()
  await schema.measurementNames()
  const found: Discrepancy[] = []
  const rounded = all.filter(({ isRounded }) => isRounded)
  if (rounded.length > 0) {
    found.push({
      problem: `IoTDB rounds the floats of ${rounded.length} series in bucket ${JSON.stringify(bucket.name)}, such as ${formatPath([...rounded[0].device, rounded[0].field])}`,
      advice: ROUNDED_SERIES_CURE,
      isHarmless: false,
    })
  }
  for (const [node, series] of groupBy(all, ({ device }) => device.at(path.length))) {
    const layout = node === undefined ? undefined : await schema.layout(decodeNode(node), since)
    const strays = series.filter((each) => !layout || !isExplained(each, layout))
    if (strays.length > 0) {
      found.push({
        problem: `${strays.length} series such as ${formatPath([...strays[0].device, strays[0].field])} do not fit the catalog of bucket ${JSON.stringify(bucket.name)}, so queries leave them out or fail`,
        advice:
          'something else writes inside this bucket: move those series to a tree of their own, and adopt that',
        isHarmless: false,
      })
    }
    if (
      layout?.tagKeys.some(
        (key, level) => !mirrored.has(JSON.stringify([bucket.node, layout.measurement, key, level + 1])),
      )
    ) {
      found.push({
        problem: `TAG_INFO lacks rows for measurement ${JSON.stringify(layout.measurement)} of bucket ${JSON.stringify(bucket.name)}`,
        advice: 'nothing: the next process that starts and writes to it adds them',
        isHarmless: true,
      })
    }
  }
  return found
}

function isExplained({ device, field, type, nativeType }: StoredSeries, layout: Layout): boolean {
  if (!layout.keyOf(device) || (device.length > layout.base.length && device.at(-1) === PLACEHOLDER))
    return false
  const name = decodeNode(field)
  const known = periodsOf(layout.fields.get(name)).find((period) =>
    layout.nodesOfField(period).includes(field),
  )
  // The series of a field's former types stay behind, empty.
  if (!known) return (layout.revisions.types.get(name)?.generations ?? 1) > 1
  return nativeType === undefined && type === (known.type === 'unsigned' ? 'integer' : known.type)
}

async function auditAdopted(trees: Trees, bucket: BucketRecord): Promise<Discrepancy[]> {
  const found: Discrepancy[] = []
  for (const { name, path, tagKeys } of bucket.adoption?.measurements ?? []) {
    const layout = await trees.of(bucket).layout(name, tick())
    const subject = `${formatPath(path)}, adopted as ${JSON.stringify(name)} in bucket ${JSON.stringify(bucket.name)},`
    if (layout.fields.size === 0) {
      found.push({
        problem: `${subject} has no series`,
        advice: 'drop the bucket if the tree is gone for good',
        isHarmless: true,
      })
    } else if (layout.tagKeys.length > tagKeys.length) {
      const unnamed = layout.tagKeys.slice(tagKeys.length).join(', ')
      found.push({
        problem: `${subject} has grown levels, read as ${unnamed}`,
        advice: 'adopt it again with names for them',
        isHarmless: true,
      })
    }
  }
  return found
}
