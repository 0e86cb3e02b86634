import type { AdoptedMeasurement, Adoption } from '../catalog/bucket-record.js'
import { groupBy } from '../compute/collections/collections.js'
import { compareText } from '../model/series.js'
import { ANY_DEPTH, type Store, type StoredSeries } from '../stores/store.js'
import type { LayoutSource } from './schema/bucket-schema.js'
import { type FieldLayout, Layout } from './schema/layout.js'
import { tick } from './schema/measurement-claims.js'
import { NO_REVISIONS } from './schema/revisions.js'

/** Layouts of trees that others write. Their fields come from the tree itself. */
export class AdoptedLayouts implements LayoutSource {
  readonly #listed = new Map<string, { readonly layout: Layout; readonly startedAt: number }>()

  constructor(
    private readonly store: Store,
    private readonly adoption: Adoption,
  ) {}

  async measurementNames(): Promise<string[]> {
    return this.adoption.measurements.map((measurement) => measurement.name).sort(compareText)
  }

  async layout(name: string, since = 0): Promise<Layout> {
    const known = this.#listed.get(name)
    if (known && known.startedAt > since) return known.layout
    const measurement = this.adoption.measurements.find((each) => each.name === name)
    if (!measurement) return layoutOf({ name, path: [], tagKeys: [], hasPlaceholders: false }, [])
    const startedAt = tick()
    const series = await this.store.listSeries([measurement.path, [...measurement.path, ANY_DEPTH]])
    const layout = layoutOf(measurement, series)
    this.#listed.set(name, { layout, startedAt })
    return layout
  }
}

function layoutOf(measurement: AdoptedMeasurement, series: readonly StoredSeries[]): Layout {
  const { name, path, hasPlaceholders } = measurement
  const depth = series.reduce((deepest, { device }) => Math.max(deepest, device.length - path.length), 0)
  return new Layout({
    measurement: name,
    base: path,
    tagKeys: namedLevels(measurement.tagKeys, depth),
    fields: Array.from(groupBy(series, (each) => each.field).values(), fieldOf),
    revisions: NO_REVISIONS,
    spelling: { encode: verbatim, decode: verbatim, hasPlaceholders },
    nativeSeries: series,
  })
}

/** Levels that appeared below the named ones get names too, so that their series are neither hidden nor merged. */
function namedLevels(named: readonly string[], depth: number): string[] {
  const keys = [...named]
  while (keys.length < depth) {
    let key = `level${keys.length + 1}`
    while (keys.includes(key)) key += '_'
    keys.push(key)
  }
  return keys
}

/** Each series keeps its own type when read. This is the type for listings and writes. */
function fieldOf(series: readonly StoredSeries[]): FieldLayout {
  const [{ field, type }] = series
  const types = new Set(series.map((each) => each.type))
  const nativeType = types.size > 1 ? 'of several types' : series.find((each) => each.nativeType)?.nativeType
  return { name: field, node: field, type: types.has('float') ? 'float' : type, generation: 1, nativeType }
}

function verbatim(text: string): string {
  return text
}
