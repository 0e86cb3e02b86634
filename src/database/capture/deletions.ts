// Describes a delete for the change log, for the measurements that are watched. A predicate holds functions and cannot
// be stored, so it becomes a list of the series that it matches. Whether those held data is not asked, because the
// retry of a delete that failed halfway must say the same.

import { type BucketRecord, isWatched } from '../../catalog/bucket-record.js'
import type { Change, DeleteChange } from '../../changes/change.js'
import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { ALWAYS, NEVER, type Predicate } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import { compareTags, type SeriesKey } from '../../model/series.js'
import { ALL_TIME, overlapOf, type TimeRange } from '../../model/time.js'
import { forField, forMeasurement, forTags, testsOf } from '../../tree/read/evaluate.js'
import type { Layout } from '../../tree/schema/layout.js'
import { tick } from '../../tree/schema/tick.js'
import type { Trees } from '../../tree/trees.js'

const KEYS_PER_ENTRY = 200

export async function deletions(trees: Trees, bucket: BucketRecord, scope: Scope): Promise<Change[]> {
  const range = overlapOf(scope.range, ALL_TIME)
  if (range.start >= range.stop) return []
  const startedAt = tick()
  const layouts = trees.of(bucket)
  const names = (await layouts.measurementNames()).filter((name) => isWatched(bucket, name))
  const changes = await mapConcurrently(names, async (measurement): Promise<Change[]> => {
    const predicate = forMeasurement(scope.predicate, measurement)
    if (predicate === NEVER) return []
    if (predicate === ALWAYS && isAllTime(range)) return [{ kind: 'drop', measurement }]
    const testsTags = testsOf(predicate).some((test) => 'subject' in test && test.subject !== 'field')
    const { everyDevice } = await layouts.layout(measurement, startedAt)
    const devices = testsTags ? await trees.catalog.store.listDevices(everyDevice, scope.signal) : undefined
    // Only a layout from after the listing knows every tag key in it.
    const layout = await layouts.layout(measurement, devices ? tick() : startedAt)
    const keys = devices?.flatMap((device) => layout.keyOf(device) ?? [])
    return deletesOf(layout, range, predicate, keys)
  })
  return changes.flat()
}

function deletesOf(
  layout: Layout,
  range: TimeRange,
  predicate: Predicate,
  keys?: SeriesKey[],
): DeleteChange[] {
  const { measurement, tagKeys } = layout
  const fieldsOf = (rest: Predicate): string[] | undefined =>
    rest === ALWAYS ? undefined : [...layout.fields.keys()].filter((name) => forField(rest, name) === ALWAYS)
  const common = { kind: 'delete', measurement, range, tagKeys } as const
  if (keys === undefined) return [{ ...common, fields: fieldsOf(predicate) }].filter(deletesAField)

  const targets = keys
    .sort((a, b) => compareTags(a.tags, b.tags))
    .map((key) => ({ key, fields: fieldsOf(forTags(predicate, key)) }))
    .filter(deletesAField)
  const changes: DeleteChange[] = []
  for (const alike of groupBy(targets, ({ fields }) => JSON.stringify(fields)).values()) {
    for (let at = 0; at < alike.length; at += KEYS_PER_ENTRY) {
      const some = alike.slice(at, at + KEYS_PER_ENTRY)
      changes.push({ ...common, keys: some.map(({ key }) => key), fields: some[0].fields })
    }
  }
  return changes
}

function deletesAField({ fields }: Pick<DeleteChange, 'fields'>): boolean {
  return fields?.length !== 0
}

function isAllTime({ start, stop }: TimeRange): boolean {
  return start === ALL_TIME.start && stop === ALL_TIME.stop
}
