import { createHash } from 'node:crypto'
import { entryOf } from '../../compute/collections/collections.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { Bucket } from '../../model/bucket.js'
import { type FieldType, type FieldValue, valueAt } from '../../model/columns.js'
import { equals } from '../../model/predicate.js'
import type { SeriesKey } from '../../model/series.js'
import { floorDivide, type TimeRange } from '../../model/time.js'
import { counted, quoted, say, withProgress } from '../terminal.js'
import { retrying } from './connection.js'
import { describeKey, type Job, type Migration, retainedFrom } from './job.js'
import type { SourcePoints } from './source-measurement.js'

/** One series within one slice, as the source has it. */
interface Expected {
  readonly key: SeriesKey
  readonly field: string
  readonly type: FieldType
  readonly times: bigint[]
  readonly values: FieldValue[]
  /** The first row that the store's points have not yet reached. */
  next: number
}

interface Difference {
  readonly key: SeriesKey
  readonly field: string
  readonly time: bigint
  readonly source?: string
  readonly store?: string
}

/** Of one slice: each series' first difference, up to a limit, and how many there are in all. */
interface Comparison {
  values: number
  differences: number
  readonly examples: Map<string, Difference>
}

const MOST_EXAMPLES = 20
const LONGEST_KEPT_TEXT = 60

/** Compares every value on both sides, a slice at a time, and returns how many differ. */
export async function verify(migration: Migration, job: Job): Promise<number> {
  const { database, flags, range } = migration
  const name = quoted(job.settings.name)
  const bucket = job.target
  if (!bucket) throw new Error(`the store has no bucket ${name} to compare with`)
  const sources = new Map(job.measurements.map((measurement) => [measurement.name, measurement]))
  const names = new Set([...sources.keys(), ...(await database.measurementNames(bucket))])
  for (const skipped of flags.skipMeasurement ?? []) names.delete(skipped)
  const shown = new Set<string>()
  let values = 0
  let differences = 0
  await withProgress(`verifying ${name}`, async (advance) => {
    for (const [at, measurement] of [...names].entries()) {
      const source = sources.get(measurement)
      const slices = (await source?.slices(range, flags.sliceSize)) ?? [range]
      for (const [done, slice] of slices.entries()) {
        advance(counted(values, 'value'), (at + done / slices.length) / names.size)
        const found = await retrying(() =>
          compareSlice(migration, bucket, measurement, slice, source?.read(slice)),
        )
        values += found.values
        differences += found.differences
        for (const [id, difference] of found.examples) {
          if (shown.size === MOST_EXAMPLES || shown.has(id)) continue
          shown.add(id)
          say(describe(difference))
        }
      }
    }
  })
  say(`verified ${name}: ${counted(values, 'value')} in the source, ${counted(differences, 'difference')}`)
  return differences
}

async function compareSlice(
  migration: Migration,
  bucket: Bucket,
  measurement: string,
  slice: TimeRange,
  runs: AsyncIterable<SourcePoints> | undefined,
): Promise<Comparison> {
  const { database, scale } = migration
  const comparison: Comparison = { values: 0, differences: 0, examples: new Map() }
  const expected = runs ? await collect(migration, runs, retainedFrom(bucket)) : new Map<string, Expected>()
  const differ = (difference: Difference): void => {
    // A point may expire between the reading of one side and that of the other.
    if (bucket.retentionSeconds > 0 && difference.time < retainedFrom(bucket)) return
    comparison.differences++
    const id = idOf(difference.key, difference.field)
    if (comparison.examples.size < MOST_EXAMPLES && !comparison.examples.has(id))
      comparison.examples.set(id, difference)
  }
  const reportMissing = (series: Expected, before?: bigint): void => {
    const { key, field, type, times, values } = series
    for (; series.next < times.length && (before === undefined || times[series.next] < before); series.next++)
      differ({ key, field, time: times[series.next], source: show(type, values[series.next]) })
  }

  const start = floorDivide(slice.start, scale.unit) * scale.unit
  const scope = { bucket, range: { ...slice, start }, predicate: equals('measurement', measurement) }
  for await (const { series: key, times, values } of database.scan(scope)) {
    const { field, type } = key
    const series = expected.get(idOf(key, field))
    for (let row = 0; row < times.length; row++) {
      const time = times[row]
      const value = shortened(valueAt(values, row))
      if (series) reportMissing(series, time)
      if (series?.times[series.next] !== time) {
        differ({ key, field, time, store: show(type, value) })
        continue
      }
      const wanted = series.values[series.next++]
      if (series.type !== type || !Object.is(wanted, value))
        differ({ key, field, time, source: show(series.type, wanted), store: show(type, value) })
    }
  }
  for (const series of expected.values()) {
    reportMissing(series)
    comparison.values += series.times.length
  }
  return comparison
}

/** With times cut as the store cuts them. Values that then share a time count as one only if merging is allowed. */
async function collect(
  { scale: { unit }, mergeTimes }: Migration,
  runs: AsyncIterable<SourcePoints>,
  earliest: bigint,
): Promise<Map<string, Expected>> {
  const expected = new Map<string, Expected>()
  for await (const { key, points } of runs) {
    const fields = new Map<string, Expected>()
    for (const { time, entries } of points) {
      if (time < earliest) continue
      const stored = unit === 1n ? time : floorDivide(time, unit) * unit
      for (const { name: field, type, value } of entries) {
        const { times, values } = entryOf(fields, field, () =>
          entryOf(expected, idOf(key, field), () => ({ key, field, type, times: [], values: [], next: 0 })),
        )
        const row = mergeTimes && times.at(-1) === stored ? times.length - 1 : times.length
        times[row] = stored
        values[row] = shortened(value)
      }
    }
  }
  return expected
}

function idOf({ measurement, tags }: SeriesKey, field: string): string {
  return JSON.stringify([measurement, tags, field])
}

/** A long text is held as its digest, so that a slice fits in memory. */
function shortened(value: FieldValue): FieldValue {
  if (typeof value !== 'string' || value.length <= LONGEST_KEPT_TEXT) return value
  return `(${value.length} characters with SHA-256 ${createHash('sha256').update(value).digest('base64')})`
}

function show(type: FieldType, value: FieldValue): string {
  return `the ${type} ${typeof value === 'string' ? quoted(value) : Object.is(value, -0) ? '-0' : value}`
}

function describe({ key, field, time, source = 'nothing', store = 'nothing' }: Difference): string {
  return `differs  ${describeKey(key)}, field ${quoted(field)}, at ${formatRfc3339(time)}: the source has ${source}, the store ${store}`
}
