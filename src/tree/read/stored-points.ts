// Helpers that turn points as the store gives them into points as InfluxDB has them.

import { pathId } from '../../catalog/names.js'
import { groupBy } from '../../compute/collections/collections.js'
import { concatPoints, type FieldType, type Points, takePoints, type Values } from '../../model/columns.js'
import type { StoredPoints } from '../../stores/store.js'

/** Unsigned values are stored in an INT64's bits. */
export function asType(values: Values, type: FieldType): Values {
  const isUnsigned = type === 'unsigned' && values instanceof BigInt64Array
  return isUnsigned ? new BigUint64Array(values.buffer, values.byteOffset, values.length) : values
}

/**
 * One series' parts in time order, where it may have come from several paths. Of two values for one time, that
 * of the longer path wins, since paths only ever grow: by a trailing `PH`, or by a suffix.
 */
export function mergePaths(parts: readonly StoredPoints[], descending: boolean): readonly Points[] {
  const paths = [...groupBy(parts, ({ device, field }) => pathId([...device, field]))]
  if (paths.length === 1) return parts
  paths.sort(([a], [b]) => b.length - a.length)
  const all = concatPoints(paths.flatMap(([, own]) => own))
  const { times } = all
  const rows = [...times.keys()]
    .sort((a, b) => (times[a] < times[b] ? -1 : times[a] > times[b] ? 1 : a - b))
    .filter((row, at, sorted) => at === 0 || times[row] !== times[sorted[at - 1]])
  return [takePoints(all, descending ? rows.reverse() : rows)]
}
