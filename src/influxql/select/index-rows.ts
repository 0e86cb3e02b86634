// A SELECT can read what the index knows of a series as if it were a field: `_seriesKey`, `_name`, `_tagKey`,
// `_tagValue` and `_fieldKey`. As in InfluxDB, these values are strings that lie at time 0, in rows of their own.
import { entryOf } from '../../compute/collections/collections.js'
import { wholeShards } from '../../compute/time/shards.js'
import { allOf, isOneOf } from '../../model/predicate.js'
import { compareText, type SeriesKey } from '../../model/series.js'
import { isTag, tagTextOf } from '../expressions/stored-condition.js'
import type { Cell } from '../result.js'
import { seriesKeyText } from '../series-key.js'
import type { Reference } from '../syntax/ast.js'
import type { StoredSource } from './bind.js'
import { type Block, type Blocks, interleave } from './blocks.js'
import type { Execution } from './execution.js'
import { filledColumn, mapColumn } from './frames.js'
import { groupOf } from './groups.js'
import { type Selection, seriesPagePredicate } from './selection.js'
import type { Wanted } from './stored-rows.js'

/** `fields` are those of the whole measurement. */
type ValuesOf = (key: SeriesKey, fields: ReadonlySet<string>) => string[]

export const INDEX_NAMES: ReadonlyMap<string, ValuesOf> = new Map<string, ValuesOf>([
  ['_seriesKey', (key) => [seriesKeyText(key)]],
  ['_name', ({ measurement }) => [measurement]],
  ['_tagKey', ({ tags }) => tags.map(([key]) => key)],
  ['_tagValue', ({ tags }) => tags.map(([, value]) => value)],
  ['_fieldKey', (_, fields) => [...fields].sort(compareText)],
])

/** A stored field of the same name comes first. */
export function isIndexName({ name, type }: Reference, { schemas }: StoredSource): boolean {
  return (
    type === 'string' &&
    INDEX_NAMES.has(name) &&
    ![...schemas.values()].some(({ fields }) => fields.has(name))
  )
}

export function indexRows(
  source: StoredSource,
  selection: Selection,
  { references, isDriven }: Wanted,
  execution: Execution,
): Blocks {
  const { bucket, schemas, condition } = source
  const { range, tagKeys, descending } = selection
  const { database, signal } = execution.context
  const makers = references.map((each) =>
    isIndexName(each, source) ? INDEX_NAMES.get(each.name) : undefined,
  )
  execution.steps.add('list the series, and make rows of their names')

  function blockOf(key: SeriesKey, fields: ReadonlySet<string>): Block | undefined {
    const cellOf = (reference: Reference, missingTag: Cell): Cell =>
      isTag(reference) ? (tagTextOf(key, reference.name) ?? missingTag) : null
    const tested = condition.references.map((reference) => [cellOf(reference, '')])
    const lists = makers.map((valuesOf) => valuesOf?.(key, fields))
    const length = Math.max(...(isDriven ? lists.slice(0, 1) : lists).map((list) => list?.length ?? 0))
    if (length === 0 || condition.test(tested, 0) !== true) return undefined
    const columns = lists.map((list, at) =>
      list
        ? mapColumn(length, (row) => list[row] ?? null)
        : filledColumn(length, cellOf(references[at], null)),
    )
    return { group: groupOf(key, tagKeys), times: new BigInt64Array(length), columns }
  }

  return (async function* (): Blocks {
    if (range.start > 0n || range.stop <= 0n) return
    const predicate = allOf([
      isOneOf('measurement', schemas.keys()),
      condition.seriesPredicate,
      await seriesPagePredicate(source, selection, execution),
    ])
    const listed = await database.series({ bucket, range: wholeShards(range, bucket), predicate, signal })
    const fields = new Map<string, Set<string>>()
    const fieldsOf = ({ measurement }: SeriesKey): Set<string> =>
      entryOf(fields, measurement, () => new Set())
    const keys = new Map<string, SeriesKey>()
    for (const series of listed) {
      fieldsOf(series).add(series.field)
      keys.set(JSON.stringify([series.measurement, series.tags]), series)
      if (execution.pacer.due(series.tags.length + 1)) await execution.pacer.pause()
    }
    const blocks: Block[] = []
    let held = 0
    try {
      for (const key of keys.values()) {
        const block = blockOf(key, fieldsOf(key))
        if (block === undefined) continue
        execution.rows.hold(block.times.length)
        held += block.times.length
        blocks.push(block)
        if (execution.pacer.due(block.times.length * references.length)) await execution.pacer.pause()
      }
      const order = { descending, tiesFrom: Number(isDriven) }
      yield* interleave(descending ? blocks.reverse() : blocks, order, execution)
    } finally {
      execution.rows.release(held)
    }
  })()
}
