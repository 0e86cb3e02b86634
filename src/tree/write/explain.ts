import type { SeriesKey } from '../../model/series.js'
import { insertPath } from '../../stores/iotdb/paths.js'
import type { Layout } from '../layout.js'
import { requireDevice } from './runs.js'

/** The path that a field would be written to, were its new tag keys to take the next positions. */
export function explainWrite(known: Layout, key: SeriesKey, name: string): string {
  const newKeys = key.tags.map(([tag]) => tag).filter((tag) => !known.levels.has(tag))
  const layout = known.withTagKeys([...known.tagKeys, ...newKeys])
  const { path } = requireDevice(layout, key)
  const field = layout.fields.get(name)
  return insertPath([...path, field ? layout.nodeOn(path, field) : layout.spelling.encode(name)])
}
