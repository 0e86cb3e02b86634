import { BatchBuilder, type FieldEntry } from '../../model/batch.js'
import { type SeriesKey, sortTags, type Tag } from '../../model/series.js'
import { ALL_TIME } from '../../model/time.js'
import { FluxError } from '../errors.js'
import { type Arguments, expectType } from '../library/arguments.js'
import type { Member, Packages } from '../library/define.js'
import { BUCKET_PARAMETERS, bucketArgument } from '../plan/bucket-argument.js'
import { columnArgument, type Step, type StepContext, selection } from '../plan/node.js'
import { type Column, FIELD_TYPE_OF } from '../tables/column.js'
import type { Batches, Flow } from '../tables/flow.js'
import { gathered } from '../tables/key-order.js'
import { constantOf, propertiesRead, RowCursor } from '../tables/rows.js'
import type { Table } from '../tables/table.js'

/** Where a piece has the parts of its points. */
interface PointColumns {
  readonly measurement: Column
  readonly time: Column
  readonly tags: readonly Column[]
  /** Columns with the row's fields under their names. */
  fieldsAt(row: number): readonly Column[]
}

const RESERVED_TAGS = ['', 'time', '_field', '_measurement']

function keyAt({ measurement, tags }: PointColumns, row: number): SeriesKey {
  const name = measurement.at(row) as string | null
  if (!name) throw new FluxError('cannot write a point without a measurement')
  const present = tags.flatMap((tag): Tag[] => (tag.at(row) ? [[tag.label, tag.at(row) as string]] : []))
  const reserved = present.find(([label]) => RESERVED_TAGS.includes(label))
  if (reserved) throw new FluxError(`invalid tag key "${reserved[0]}"`)
  return { measurement: name, tags: sortTags(present) }
}

/** Nulls, NaN and infinities are left out, as they cannot be stored. */
function entriesAt(columns: readonly Column[], row: number): FieldEntry[] {
  return columns.flatMap((column): FieldEntry[] => {
    const value = column.at(row)
    if (value === null || (typeof value === 'number' && !Number.isFinite(value))) return []
    if (column.label === '') throw new FluxError('cannot write a field without a name')
    return [{ name: column.label, type: FIELD_TYPE_OF[column.type], value }]
  })
}

/** Stores each batch before it passes it on. Rows without a time are dropped. */
function writing(args: Arguments, columnsOf: (piece: Table) => PointColumns, needsWholeTables = false): Step {
  const bucket = bucketArgument(args)
  async function* batches({ context, ...run }: StepContext, input: Flow): Batches {
    const { database, signal, isExplaining } = context.environment
    for await (const batch of input.batches) {
      const points = new BatchBuilder()
      const timed: Table[] = []
      for (const piece of batch) {
        const columns = columnsOf(piece)
        const isOneSeries = [columns.measurement, ...columns.tags].every(({ values }) => values === undefined)
        let key: SeriesKey | undefined
        await context.eachRow(piece.length, (row) => {
          const time = columns.time.at(row) as bigint | null
          const entries = time === null ? [] : entriesAt(columns.fieldsAt(row), row)
          if (time === null || entries.length === 0) return
          if (time < ALL_TIME.start || time >= ALL_TIME.stop) throw new FluxError('time outside range')
          key = (isOneSeries && key) || keyAt(columns, row)
          points.add(key, time, entries)
        })
        timed.push(piece.where((row) => !columns.time.isNull(row)))
      }
      const outcome =
        points.size > 0 && !isExplaining
          ? await database.write(await run.bucket(bucket), points.build(), signal)
          : undefined
      const refusal = outcome?.refusals[0]
      if (refusal) {
        const detail = `partial write: ${refusal.message} dropped=${refusal.ordinals.length}`
        throw new FluxError(detail, { isLimit: refusal.reason === 'tag keys' })
      }
      yield timed
    }
  }
  return {
    bucket,
    hasEffect: true,
    run(run: StepContext, given: Flow): Flow {
      const input = needsWholeTables ? gathered(given, run) : given
      return { batches: batches(run, input), scattered: input.scattered }
    },
  }
}

function to(args: Arguments): Step {
  const measurementLabel = columnArgument(args, 'measurementColumn', '_measurement')
  const timeLabel = columnArgument(args, 'timeColumn', '_time')
  const tagLabels = args.optionalList('tagColumns', 'string')
  const fieldFn = args.optional('fieldFn', 'function')
  const notTags = ['_value', '_field', '_measurement', ...(fieldFn ? propertiesRead(fieldFn, 'r') : [])]
  const cursor = new RowCursor()
  const call = fieldFn?.bind(['r'])
  return writing(args, (piece) => ({
    measurement: piece.get(measurementLabel, 'string'),
    time: piece.get(timeLabel, 'time'),
    tags: piece.columns
      .filter(({ label }) => label !== measurementLabel && label !== timeLabel)
      .filter(
        ({ label, type }) => tagLabels?.includes(label) ?? (type === 'string' && !notTags.includes(label)),
      )
      .map(({ label }) => piece.get(label, 'string')),
    fieldsAt(row: number): Column[] {
      if (call === undefined)
        return [piece.get('_value').renamed((piece.get('_field', 'string').at(row) as string | null) ?? '')]
      const fields = expectType(call([cursor.moveTo(piece.columns, row)]), 'record', 'fieldFn')
      return fields.entries().flatMap(([name, value]) => (value === null ? [] : constantOf(name, value)))
    },
  }))
}

const NEITHER_TAG_NOR_FIELD = ['_start', '_stop', '_time', '_measurement']

/** For pivoted tables: the group key gives the tags, and every other column is a field. */
function wideColumns(piece: Table): PointColumns {
  const { key } = piece
  if (key.has('_field'))
    throw new FluxError('found column "_field" in the group key; pivoted data is expected')
  if (!key.has('_measurement')) throw new FluxError('required column "_measurement" not in group key')
  const others = piece.columns.filter(({ label }) => !NEITHER_TAG_NOR_FIELD.includes(label))
  const fields = others.filter(({ label }) => !key.has(label))
  return {
    measurement: piece.get('_measurement', 'string'),
    time: piece.get('_time', 'time'),
    tags: others.filter(({ label }) => key.has(label)).map(({ label }) => piece.get(label, 'string')),
    fieldsAt: () => fields,
  }
}

function writer(parameters: string, makeStep: (args: Arguments) => Step): Member {
  return { ...selection(parameters, makeStep), writes: true }
}

const WIDE_TO = writer(BUCKET_PARAMETERS, (args) => writing(args, wideColumns, true))

export const WRITING: Packages = {
  'influxdata/influxdb': {
    to: writer(
      `${BUCKET_PARAMETERS}, ?timeColumn: string, ?measurementColumn: string, ?tagColumns: [string], ?fieldFn: (r: A) => C`,
      to,
    ),
    wideTo: WIDE_TO,
  },
  experimental: { to: WIDE_TO },
}
