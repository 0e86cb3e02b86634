// IoTDB compares each path of a removal with every device in every file, and holds up writes while it does. So series
// that hold no point are named in as few paths as possible: a whole subtree at once, wherever all of it is unused.

import { groupBy } from '../../compute/collections/collections.js'
import { atAndBelow } from '../../stores/patterns.js'
import { seriesId } from '../../stores/series-lookup.js'
import {
  ANY_DEPTH,
  type Path,
  type Pattern,
  type SeriesPath,
  type SeriesPattern,
} from '../../stores/store.js'

/** One path of a removal, and the series that it stands for. */
export interface Unused extends SeriesPattern {
  readonly series: readonly SeriesPath[]
}

/** The fewest paths that name the unused ones among `all`, which is every series below `top`. */
export function unusedBelow(
  top: Path,
  all: readonly SeriesPath[],
  isUnused: (id: string) => boolean,
): Unused[] {
  const unused = all.filter((series) => isUnused(seriesId(series)))
  if (unused.length === 0) return []
  if (unused.length === all.length) return [{ device: top, field: ANY_DEPTH, series: all }]
  return [...groupBy(all, ({ device }) => device.at(top.length))].flatMap(([node, below]) =>
    node === undefined
      ? unused
          .filter(({ device }) => device.length === top.length)
          .map((each) => ({ ...each, series: [each] }))
      : unusedBelow([...top, node], below, isUnused),
  )
}

/** The devices on which the removal could meet a series. */
export function devicesOf({ device, field }: SeriesPattern): Pattern[] {
  return field === ANY_DEPTH ? atAndBelow(device) : [device]
}
