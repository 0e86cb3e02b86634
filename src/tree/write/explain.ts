// Tells at which paths a write would store its series, without storing or claiming anything. New tag keys take the next
// positions, as they would in one real write, and each field has its latest type.

import type { Bucket } from '../../model/bucket.js'
import type { WrittenSeries } from '../../model/database.js'
import { insertPath } from '../../stores/iotdb/paths.js'
import { type Layout, periodsOf } from '../schema/layout.js'
import { tick } from '../schema/tick.js'
import type { Trees } from '../trees.js'
import { requireDevice } from './runs.js'

/** A bucket that is given by its name does not exist yet. */
export async function explainWrite(
  trees: Trees,
  bucket: Bucket | string,
  series: readonly WrittenSeries[],
): Promise<string[][]> {
  const { buckets } = trees.catalog
  const source = trees.of(
    typeof bucket === 'string' ? { node: await buckets.nodeForNew(bucket) } : await buckets.current(bucket),
  )
  const startedAt = tick()
  const layouts = new Map<string, Layout>()
  const paths: string[][] = []
  for (const { key, fields } of series) {
    const known = layouts.get(key.measurement) ?? (await source.layout(key.measurement, startedAt))
    const newKeys = key.tags.map(([tag]) => tag).filter((tag) => !known.levels.has(tag))
    const layout = newKeys.length > 0 ? known.withTagKeys([...known.tagKeys, ...newKeys]) : known
    layouts.set(key.measurement, layout)
    const { path } = requireDevice(layout, key)
    paths.push(
      fields.map((name) => {
        const field = periodsOf(layout.fields.get(name)).at(-1)
        return insertPath([...path, field ? layout.nodeOn(path, field) : layout.spelling.encode(name)])
      }),
    )
  }
  return paths
}
