// What the frames of an archive hold: first its head, then each bucket's points and measurements, and last its end. Each is JSON, which for
// points is followed by their times and numbers as bytes. Later releases must read this, so its property names stay.

import type { FieldSpec } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { allocateValues, type FieldType } from '../../model/columns.js'
import type { Chunk } from '../../model/scan.js'
import type { Series } from '../../model/series.js'

export interface SavedBucket extends Bucket {
  /** Its points were in a tree that others had written. */
  readonly wasAdopted?: boolean
}

export interface SavedJournal {
  readonly records: readonly (readonly [key: string, value: unknown])[]
  /** What is kept about the records outside the journal, by their keys. */
  readonly progress?: Readonly<Record<string, unknown>>
}

export interface Head {
  readonly kind: 'head'
  readonly id: string
  /** RFC 3339. The archive holds all that was acknowledged before then. */
  readonly startedAt: string
  /** A hash of the store's address and the chosen buckets, by which an unfinished backup is recognized. */
  readonly source: string
  /** False if only some buckets were chosen. */
  readonly isWhole: boolean
  readonly buckets: readonly SavedBucket[]
  readonly journals: Readonly<Record<string, SavedJournal>>
}

/** Some points of one bucket, in the order of its series. */
export interface PointsPart {
  readonly kind: 'points'
  readonly bucketId: string
  readonly runs: readonly Chunk[]
}

export interface SavedMeasurement {
  readonly name: string
  /** In the order of their places in a path. */
  readonly tagKeys: readonly string[]
  readonly fields: readonly SavedField[]
}

export interface SavedField extends FieldSpec {
  /** Only if its type differs between shards. Oldest first, with times in nanoseconds as decimal digits. */
  readonly periods?: readonly (Omit<FieldSpec, 'name'> & { readonly start: string; readonly stop: string })[]
}

/** These follow a bucket's points, so that they know every name in them. Of two with one name, the later counts. */
export interface MeasurementsPart {
  readonly kind: 'measurements'
  readonly bucketId: string
  readonly measurements: readonly SavedMeasurement[]
}

export interface BucketEnd {
  readonly kind: 'bucket end'
  readonly bucketId: string
  /** Any that no part before it has. Absent if the bucket was dropped during the backup. */
  readonly measurements?: readonly SavedMeasurement[]
}

export type Part = Head | PointsPart | MeasurementsPart | BucketEnd | { readonly kind: 'end' }

interface RunJson extends Series {
  readonly count: number
  readonly strings?: string[]
}

export function encodePart(part: Part): Buffer {
  const runs = part.kind === 'points' ? part.runs : []
  const json = JSON.stringify(part.kind === 'points' ? { ...part, runs: runs.map(runJsonOf) } : part)
  const columns = runs.flatMap(({ times, values }) =>
    Array.isArray(values) ? [stepsOf(times)] : [stepsOf(times), values],
  )
  return Buffer.concat([Buffer.from(`${json}\n`), ...columns.map(bytesOf)])
}

export function decodePart(content: Buffer): Part {
  let offset = content.indexOf('\n') + 1
  const part = JSON.parse(content.toString('utf8', 0, offset))
  if (part.kind !== 'points') return part
  const take = <Type extends Exclude<FieldType, 'string'>>(type: Type, count: number) => {
    const column = allocateValues(type, count)
    offset += content.copy(bytesOf(column), 0, offset)
    return column
  }
  const runs = part.runs.map(({ count, strings, ...series }: RunJson): Chunk => {
    const times = take('integer', count)
    for (let row = 1; row < count; row++) times[row] += times[row - 1]
    return { series, times, values: series.type === 'string' ? (strings ?? []) : take(series.type, count) }
  })
  return { ...part, runs }
}

function runJsonOf({ series: { measurement, tags, field, type }, times, values }: Chunk): RunJson {
  return {
    measurement,
    tags,
    field,
    type,
    count: times.length,
    strings: Array.isArray(values) ? values : undefined,
  }
}

/** The first time, and then each step to the next, which packs far better. A step wraps around at 64 bits. */
function stepsOf(times: BigInt64Array): BigInt64Array {
  const steps = times.slice()
  for (let row = 1; row < times.length; row++) steps[row] = times[row] - times[row - 1]
  return steps
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength)
}
