// Lists the series, measurements or tag values that hold a point in a read's range. The store's own listing of names is
// not enough for that, because a name stays when its points are deleted or lie outside the range. So each name needs a
// witness, which is the last point in the range of any series that has the name. With an index, the witnesses are
// remembered (indexed-listings.ts).

import { PLACEHOLDER } from '../../catalog/names.js'
import { ALWAYS } from '../../model/predicate.js'
import { type Series, type SeriesKey, tagValueOf } from '../../model/series.js'
import { atAndBelow } from '../../stores/patterns.js'
import { ANY_NODE, type Pattern } from '../../stores/store.js'
import type { FieldLayout } from '../schema/layout.js'
import { gather } from './gather.js'
import { IndexedListing } from './indexed-listings.js'
import type { MeasurementRead } from './measurement-read.js'
import { Scanner } from './scanner.js'

/** The part of a key that is being listed: its measurement, or the value of one tag. */
type LabelOf = (key: SeriesKey) => string

/** What the store lists, with or without points: whole keys, or the nodes of one tag. */
interface Candidates<Candidate> {
  list(): Promise<Candidate[]>
  labelOf(candidate: Candidate): string
  devicesOf(candidate: Candidate): readonly Pattern[]
  /** Naming more candidates than this costs more than asking about all that the read takes in. */
  readonly mostNamed: number
}

const MAX_NAMED_KEYS = 500
const MAX_NAMED_VALUES = 10

/** The series that hold a matching point. */
export async function seriesWithData(read: MeasurementRead): Promise<Series[]> {
  if (read.queries.length === 0) return []
  if (read.index && !read.testsValues) return new IndexedListing(read, read.index).series()
  if (read.context.pushDown && !read.testsValues) {
    const [query] = read.queries
    return seriesAmong(read, await read.devicesOf(query), query.fields)
  }
  const series: Series[] = []
  for await (const chunk of new Scanner(read, { limit: 1 }).chunks()) series.push(chunk.series)
  return series
}

/** Whether the measurement holds a matching point. */
export async function hasData(read: MeasurementRead): Promise<boolean> {
  if (read.queries.length === 0) return false
  if (read.index && !read.testsValues) return new IndexedListing(read, read.index).hasData()
  return (await labelsWithData(read, (key) => key.measurement)).length > 0
}

/** The labels of the keys that hold a matching point. A label may come more than once. */
async function labelsWithData(read: MeasurementRead, labelOf: LabelOf): Promise<string[]> {
  // Last points can be asked for together with those of other measurements, and listings of devices cannot.
  const { pushDown, isJoint } = read.context
  if (!pushDown || isJoint || read.testsValues) return (await seriesWithData(read)).map(labelOf)
  return witnessedLabels(read, labelOf, {
    list: () => read.listUnsortedKeys(),
    labelOf: ({ key }) => labelOf(key),
    devicesOf: ({ paths }) => paths,
    mostNamed: MAX_NAMED_KEYS,
  })
}

/** The tag's values among the keys that hold a matching point. A key without the tag may add the empty value. */
export async function tagValuesWithData(read: MeasurementRead, tag: string): Promise<string[]> {
  if (!read.layout.levels.has(tag)) await read.learnEveryName()
  const { context, layout, predicate } = read
  const level = layout.levels.get(tag)
  if (level === undefined || read.queries.length === 0) return []
  if (read.index && !read.testsValues) return new IndexedListing(read, read.index).tagValues(tag, level)
  const valueIn: LabelOf = (key) => tagValueOf(key, tag) ?? ''
  const wantsWholeLevel =
    predicate === ALWAYS && context.pushDown && !context.isJoint && context.tree.traits.isUniform
  if (!wantsWholeLevel) return labelsWithData(read, valueIn)

  // The nodes of the tag's own level are far fewer than the devices below them.
  const parents: Pattern = [...layout.base, ...new Array(level).fill(ANY_NODE)]
  return witnessedLabels(read, valueIn, {
    list: async () =>
      (await context.store.listBranches(parents, context.signal)).filter((node) => node !== PLACEHOLDER),
    labelOf: (node) => layout.spelling.decode(node),
    devicesOf: (node) => atAndBelow([...parents, node]),
    mostNamed: MAX_NAMED_VALUES,
  })
}

/**
 * One field is usually a witness for every label, so it alone is tried while the candidates are listed. All fields are
 * then asked for only where a candidate's label is still in doubt.
 */
async function witnessedLabels<Candidate>(
  read: MeasurementRead,
  labelOf: LabelOf,
  candidates: Candidates<Candidate>,
): Promise<string[]> {
  if (needsNoWitness(read)) return (await candidates.list()).map(candidates.labelOf)
  const [query] = read.queries
  const [listed, witnesses] = await Promise.all([
    candidates.list(),
    seriesAmong(read, query.patterns, read.fieldsOf(query).slice(0, 1)),
  ])
  const labels = new Set(witnesses.map(labelOf))
  const doubtful = listed.filter((candidate) => !labels.has(candidates.labelOf(candidate)))
  const devices =
    doubtful.length > candidates.mostNamed ? query.patterns : doubtful.flatMap(candidates.devicesOf)
  read.context.noteStep?.('ask for the other fields of the devices that have no such point in the range')
  for (const series of await seriesAmong(read, devices, query.fields)) labels.add(labelOf(series))
  return [...labels]
}

/** Listing the names is enough if the read takes every point of theirs, and no point has ever been removed. */
function needsNoWitness({ context, layout, queries }: MeasurementRead): boolean {
  const { range, scale, bucket, tree } = context
  // Only a bucket that was never changed is known never to have had a retention.
  const hasKeptAll =
    bucket.retentionSeconds === 0 && bucket.updatedAt === bucket.createdAt && tree.traits.knowsEveryDelete
  return (
    hasKeptAll &&
    !layout.revisions.hasDeletesIn(bucket.id, range) &&
    range.start <= scale.everything.start &&
    range.stop >= scale.everything.stop &&
    queries.every((query) => !query.fields)
  )
}

/** The series of these devices that have a point in the range. */
async function seriesAmong(
  read: MeasurementRead,
  devices: readonly Pattern[],
  fields?: readonly FieldLayout[],
): Promise<Series[]> {
  if (devices.length === 0 || fields?.length === 0) return []
  const parts = await read.lastPoints(devices, fields)
  read.context.noteStep?.('keep the series that have a point in the range')
  return (await gather(read, [{ owns: 'both', parts }])).map(({ series }) => series)
}
