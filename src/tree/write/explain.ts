import type { Catalog } from '../../catalog/catalog.js'
import type { Bucket } from '../../model/bucket.js'
import type { WrittenSeries } from '../../model/database.js'
import { insertPath } from '../../stores/iotdb/paths.js'
import type { Layout } from '../schema/layout.js'
import { tick } from '../schema/measurement-claims.js'
import { requireDevice } from './runs.js'

/** `Database.pathsOf`. New tag keys take the next positions, as they would in one write. */
export async function explainWrite(
  catalog: Catalog,
  bucket: Bucket | string,
  series: readonly WrittenSeries[],
): Promise<string[][]> {
  const source =
    typeof bucket === 'string'
      ? catalog.schemaOf({ node: await catalog.buckets.nodeForNew(bucket) })
      : catalog.layoutsOf(await catalog.buckets.current(bucket))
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
        const field = layout.fields.get(name)
        return insertPath([...path, field ? layout.nodeOn(path, field) : layout.spelling.encode(name)])
      }),
    )
  }
  return paths
}
