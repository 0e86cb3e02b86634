import { concatValues, typeOfValues, type Values } from '../../model/columns.js'
import { type Chunk, continues, type ScanRequest } from '../../model/scan.js'
import { compareTags, type Series, type SeriesKey } from '../../model/series.js'
import { cast } from '../expressions/operators.js'
import { isTag, tagTextOf } from '../expressions/stored-condition.js'
import { isNumberType } from '../expressions/types.js'
import type { Cell, Column } from '../result.js'
import type { DataType, Reference } from '../syntax/ast.js'
import type { StoredSource } from './bind.js'
import { type Block, type Blocks, chained, deferred, interleave, NO_BLOCKS } from './blocks.js'
import type { Execution } from './execution.js'
import { type Frame, filledColumn, filterRows, mapColumn, takeColumn, uniteTimes } from './frames.js'
import { groupOf, runsOf } from './groups.js'
import { readPages } from './pages.js'
import { narrowed, type Selection, scopeOf, seriesPagePredicate } from './selection.js'

/** The columns that a stage wants of its sources. */
export interface Wanted {
  readonly references: readonly Reference[]
  /** There is a row wherever the first reference has a value. Otherwise, wherever any field has. */
  readonly isDriven: boolean
  /** The order of rows of one time makes no difference. */
  readonly ignoresTies?: boolean
  /** No more rows than these are needed of any group. */
  readonly limit?: number
}

const CELLS_IN_A_PAGE = 1_000_000

/** Rows of raw points, with a column for each wanted reference. */
export function storedRows(
  source: StoredSource,
  selection: Selection,
  wanted: Wanted,
  execution: Execution,
): Blocks {
  const { references, isDriven } = wanted
  const { descending, tagKeys } = selection
  const { pushDown, limits } = execution.context
  const selected = new Set(references.filter((reference) => !isTag(reference)).map(({ name }) => name))
  const fields = [...new Set([...selected, ...source.condition.fields])]
  const isFiltered = pushDown && source.condition.isExactFor(fields)
  const limit = isFiltered ? wanted.limit : undefined
  const leadingField = pushDown && fields.length > 1 ? source.condition.leadingField : undefined
  const request: ScanRequest = {
    ...scopeOf(source, fields, selection.range, execution),
    descending,
    limit,
    leadingField,
  }
  const hasRows = isDriven ? !isTag(references[0]) : selected.size > 0
  if (hasRows) {
    execution.reads.push(() => request)
    if (fields.length > 1) execution.steps.add('join the fields of each series into rows')
    if (!isFiltered && selection.condition) execution.steps.add('test the WHERE clause on each row')
    execution.steps.add('merge the series of each group by time, a page at a time')
  }

  function rowsOf(chunks: readonly Chunk[]): Frame {
    const table = new SeriesTable(chunks, descending)
    const columns = references.map((reference) => table.column(reference, null))
    const tested = isFiltered
      ? undefined
      : source.condition.references.map((reference) => table.column(reference, ''))
    const required = isDriven ? [columns[0]] : columns.filter((_, at) => !isTag(references[at]))
    if (tested === undefined && required.some((column) => ArrayBuffer.isView(column)))
      return { times: table.times, columns }
    return filterRows(
      { times: table.times, columns },
      (row) =>
        required.some((column) => column[row] !== null) &&
        (tested === undefined || source.condition.test(tested, row) === true),
    )
  }

  if (!hasRows) return NO_BLOCKS
  return deferred(async () => {
    const width = Math.ceil((references.length + 1) / (fields.length + 1))
    const paging = {
      tagKeys,
      maxPoints: Math.ceil(Math.min(CELLS_IN_A_PAGE, limits.maxRowsInMemory / 4) / width),
    }
    const order = { descending, tiesFrom: wanted.ignoresTies ? undefined : Number(isDriven) }
    const chosen = narrowed(request, await seriesPagePredicate(source, selection, execution))
    return chained(readPages(chosen, paging, execution), async (page) => {
      const blocks: Block[] = []
      for (const chunks of runsOf(page, (a, b) => sameKey(a.series, b.series))) {
        for (const { series } of chunks) execution.seen.add(source.bucket, series)
        const { times, columns } = rowsOf(chunks)
        if (times.length > 0) blocks.push({ group: groupOf(chunks[0].series, tagKeys), times, columns })
        if (execution.pacer.due(chunks[0].times.length * chunks.length)) await execution.pacer.pause()
      }
      return interleave(descending ? blocks.reverse() : blocks, order, execution)
    })
  })
}

function sameKey(a: SeriesKey, b: SeriesKey): boolean {
  return a.measurement === b.measurement && compareTags(a.tags, b.tags) === 0
}

/** Stored values as the type that they are read as, or nulls where there is no such cast. */
export function columnOf(values: Values, type: DataType): Column {
  const stored = typeOfValues(values)
  if (stored === type)
    return stored === 'boolean' ? mapColumn(values.length, (row) => values[row] === 1) : values
  if (isNumberType(stored) && isNumberType(type))
    return mapColumn(values.length, (row) => cast(values[row], type))
  return filledColumn(values.length, null)
}

/** The fields of one measurement and set of tags, lined up by time. */
class SeriesTable {
  readonly times: BigInt64Array
  readonly #key: Series
  readonly #fields = new Map<
    string,
    { readonly parts: readonly Values[]; readonly rows?: readonly number[] }
  >()

  constructor(chunks: readonly Chunk[], descending: boolean) {
    const runs = runsOf(chunks, (a, b) => continues(a, b, descending))
    const { times, rows } = uniteTimes(
      runs.map((run) => concatValues(run.map((chunk) => chunk.times))),
      descending,
    )
    this.times = times
    this.#key = chunks[0].series
    for (const [at, run] of runs.entries()) {
      const parts = runsOf(run, (a, b) => a.series === b.series).map((own) =>
        concatValues(own.map((chunk) => chunk.values)),
      )
      this.#fields.set(run[0].series.field, { parts, rows: rows?.[at] })
    }
  }

  column(reference: Reference, missingTag: Cell): Column {
    if (isTag(reference))
      return filledColumn(this.times.length, tagTextOf(this.#key, reference.name) ?? missingTag)
    const field = this.#fields.get(reference.name)
    if (field === undefined) return filledColumn(this.times.length, null)
    const parts = field.parts.map((values) => columnOf(values, reference.type))
    const column = parts.length === 1 ? parts[0] : parts.flatMap((part) => Array.from<Cell>(part))
    return field.rows === undefined ? column : takeColumn(column, field.rows)
  }
}
