import type { Series, SeriesKey } from '../../model/series.js'
import type { Pattern } from '../../stores/store.js'
import type { FieldLayout } from '../schema/layout.js'
import { gather } from './gather.js'
import type { MeasurementRead } from './measurement-read.js'
import { Scanner } from './scanner.js'

/** Naming more devices than this costs more than reading all that the patterns take in. */
const MAX_NAMED_DEVICES = 500

/** The series that hold a matching point. */
export async function seriesWithData(read: MeasurementRead): Promise<Series[]> {
  if (read.queries.length === 0) return []
  if (read.context.pushDown && !read.testsValues) {
    const [query] = read.queries
    return seriesAmong(read, await read.devicesOf(query), query.fields)
  }
  const series: Series[] = []
  for await (const chunk of new Scanner(read, { limit: 1 }).chunks()) series.push(chunk.series)
  return series
}

/** Whether listing the devices is enough: the read takes every point of theirs, and none has ever gone. */
export function needsNoWitness({ context, layout, queries }: MeasurementRead): boolean {
  const { range, scale, bucket, tree } = context
  // Only a bucket that was never changed is known never to have had a retention.
  const hasKeptAll =
    bucket.retentionSeconds === 0 && bucket.updatedAt === bucket.createdAt && tree.traits.knowsEveryDelete
  return (
    hasKeptAll &&
    !layout.revisions.bucketsWithDeletes.has(bucket.id) &&
    range.start <= scale.everything.start &&
    range.stop >= scale.everything.stop &&
    queries.every((query) => !query.fields)
  )
}

/**
 * The distinct labels of the keys that hold a matching point. A delete leaves series behind, so each label needs a
 * witness: one field is tried beside the listing, and the others only where that has none.
 */
export async function labelsWithData(
  read: MeasurementRead,
  labelOf: (key: SeriesKey) => string,
): Promise<string[]> {
  if (read.queries.length === 0) return []
  if (!read.context.pushDown || read.testsValues) return (await seriesWithData(read)).map(labelOf)
  if (needsNoWitness(read)) return (await read.listUnsortedKeys()).map(({ key }) => labelOf(key))
  const [query] = read.queries
  const [keys, witnesses] = await Promise.all([
    read.listUnsortedKeys(),
    seriesAmong(read, query.patterns, witnessFields(read)),
  ])
  const labels = new Set(witnesses.map(labelOf))
  const doubtful = keys.filter(({ key }) => !labels.has(labelOf(key)))
  const devices = doubtful.length > MAX_NAMED_DEVICES ? query.patterns : doubtful.flatMap((key) => key.paths)
  for (const series of await seriesAmong(read, devices, query.fields)) labels.add(labelOf(series))
  return [...labels]
}

export function witnessFields(read: MeasurementRead): FieldLayout[] {
  return read.fieldsOf(read.queries[0]).slice(0, 1)
}

/** The series of these devices that have a point in the range. */
export async function seriesAmong(
  read: MeasurementRead,
  devices: readonly Pattern[],
  fields?: readonly FieldLayout[],
): Promise<Series[]> {
  if (devices.length === 0 || fields?.length === 0) return []
  const parts = await read.context.store.last(read.selection(devices, fields), read.context.signal)
  return (await gather(read, [{ owns: 'both', parts }])).map(({ series }) => series)
}
