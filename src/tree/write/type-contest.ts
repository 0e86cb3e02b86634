// Decides which type each field has where a write's types differ from the catalog's, or from one another. As in InfluxDB, that
// is decided for each shard: the points that it holds fix the type, and in one without any the write's first point does.
// Other vendors and storage format 1 know no shards, so for them all time is one.

import { FORMAT_VERSION } from '../../catalog/format.js'
import { entryOf } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { shardAt } from '../../compute/time/shards.js'
import type { FieldSpec, PointBlock } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { InfluxError } from '../../model/errors.js'
import { ALL_TIME, currentTime, NANOSECONDS, overlapOf, overlaps, type TimeRange } from '../../model/time.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import { type FieldLayout, type Layout, periodsOf } from '../schema/layout.js'
import { isSameType, periodAt, type TypedRange, withTypes } from '../schema/type-history.js'
import type { Admission } from './admission.js'
import { describeConflict, reviewTypes, type TypeConflict, type TypeReview } from './field-types.js'
import { changeTypes, confirmTypes, type TypeChange } from './retyping.js'
import { type Slot, slotsOf } from './time-slots.js'
import { vacanciesAround, vacancyFor } from './vacancies.js'

type ReviewedSlot = Slot & TypeReview

/** The times at which each field may take another type. */
type Vacancies = ReadonlyMap<FieldLayout, readonly TimeRange[]>

/** Each period costs a statement in a read across it, and room in the catalog. */
const MOST_PERIODS = 1000
const MOST_TRIES = 12
/** So many tries also ask for the empty shards around a write's own. Another writer who passes through those calls them off. */
const WIDE_TRIES = 2
/** The store expires points by its own clock. */
const EXPIRY_MARGIN = NANOSECONDS.d

const FORMAT_ADVICE = ' (in storage format 1 a type holds for all shards: run iotdb-influx upgrade)'
const LIMIT_ADVICE = ` (a field's type may change at most ${MOST_PERIODS - 1} times)`

/** Refuses the points that lose, and returns a layout in which all others have their types. */
export async function contestTypes(
  schema: BucketSchema,
  admission: Admission,
  blocks: readonly PointBlock[],
  known: Layout,
): Promise<Layout> {
  const { bucket, refusals } = admission
  const contest = new TypeContest(schema, admission)
  const isByShard = !blocks.some((block) => block.keepsTypes)
  const allTime = (): Slot[] => [{ range: ALL_TIME, blocks }]
  // Processes of format 1 would look for all points under one type's node.
  if ((await schema.format.version()) < FORMAT_VERSION)
    return contest.settle(known, allTime, isByShard ? FORMAT_ADVICE : '')
  // A dialect's point never brings a second type. Of those that a field has, it may still take either to an empty shard.
  const layout = isByShard ? known : await contest.settle(known, allTime)
  if (!isByShard && !layout.hasPeriods) return layout
  return contest.settle(layout, (current) =>
    slotsOf(blocks, current, refusals, (time) => shardAt(time, bucket)),
  )
}

class TypeContest {
  /** The fields whose changes would give them too many periods. */
  readonly #exhausted = new Set<string>()

  constructor(
    private readonly schema: BucketSchema,
    private readonly admission: Admission,
  ) {}

  /** Another process may win a claim or a change of type, so the points are reviewed again after each. */
  async settle(known: Layout, slotsIn: (layout: Layout) => Slot[], advice = ''): Promise<Layout> {
    const { schema } = this
    const { measurement } = known
    for (let layout = known, tries = 0; tries < MOST_TRIES; layout = await schema.layout(measurement)) {
      const slots = slotsIn(layout)
      const vacancies = await this.#vacanciesFor(slots, layout)
      const reviewed = slots.map((slot) => ({ ...slot, ...this.#review(slot, layout, vacancies) }))
      const added = reviewed.flatMap(({ used }) => used.filter(({ name }) => !layout.fields.has(name)))
      const isWide = tries < WIDE_TRIES
      const changes = [...vacancies]
        .map(([field, vacant]) => changeOf(field, reviewed, isWide ? vacant : []))
        .filter(({ ranges }) => ranges.length > 0)
        .map((change) => (isWide ? withExpiredPeriods(change, this.admission.bucket) : change))
      const excessive = changes.filter(isExcessive)
      if (added.length > 0) {
        const firstOfEach = new Map(added.toReversed().map((field) => [field.name, field]))
        await schema.claimsOf(measurement).claimFields([...firstOfEach.values()].reverse())
      } else if (excessive.length > 0) {
        for (const { field } of excessive) this.#exhausted.add(field.name)
      } else {
        tries++
        if (changes.length > 0) await changeTypes(schema, layout, changes)
        else if (await this.#refuseLosers(reviewed, layout, advice)) return layout
      }
    }
    throw new InfluxError(
      'unavailable',
      `others keep changing the types of the fields of measurement ${JSON.stringify(measurement)}`,
    )
  }

  async #vacanciesFor(slots: readonly Slot[], layout: Layout): Promise<Vacancies> {
    const { bucket, fullStoreMessage } = this.admission
    const wanted = new Map<FieldLayout, Set<TimeRange>>()
    // A full store has no room to record a change.
    for (const { range, blocks } of fullStoreMessage ? [] : slots) {
      for (const given of blocks.flatMap(({ fields }) => fields)) {
        const field = layout.fields.get(given.name)
        if (field && !this.#exhausted.has(field.name) && !isSameType(given, typeIn(field, range, given)))
          entryOf(wanted, field, () => new Set<TimeRange>()).add(range)
      }
    }
    return new Map(
      await mapConcurrently([...wanted], async ([field, ranges]) => {
        return [field, await vacanciesAround(this.schema.store, bucket, layout, field, [...ranges])] as const
      }),
    )
  }

  #review({ range, blocks }: Slot, layout: Layout, vacancies: Vacancies): TypeReview {
    return reviewTypes(this.admission.refusals.inRequestOrder(blocks), (given) => {
      const field = layout.fields.get(given.name)
      const isFree = !field || vacancyFor(range, vacancies.get(field))
      return isFree ? undefined : typeIn(field, range, given)
    })
  }

  /**
   * The points that stand in the way may be those of a write that is itself about to lose. So their type is confirmed as
   * that write would confirm it, and this is false if it no longer holds.
   */
  async #refuseLosers(slots: readonly ReviewedSlot[], layout: Layout, advice: string): Promise<boolean> {
    const conflicts: TypeConflict[] = slots.flatMap((slot) => slot.conflicts)
    const uses = slots.flatMap(({ range, conflicts }) =>
      conflicts.flatMap(({ block, given }) => {
        const periods = periodsOf(layout.fields.get(given.name)).filter((each) => overlaps(each.range, range))
        return periods.length === 1 ? { field: periods[0], times: block.times } : []
      }),
    )
    if (uses.length > 0 && !(await confirmTypes(this.schema, layout.measurement, uses, 0))) return false
    for (const conflict of conflicts) {
      const cause = this.#exhausted.has(conflict.given.name) ? LIMIT_ADVICE : advice
      this.admission.refusals.addBlock('type conflict', conflict.block, describeConflict(conflict) + cause)
    }
    return true
  }
}

/** The field's type in the range. Of several, that is the given one if it is among them. */
function typeIn(field: FieldLayout, range: TimeRange, given: FieldSpec): FieldSpec {
  const periods = periodsOf(field).filter((period) => overlaps(period.range, range))
  return periods.find((period) => isSameType(period, given)) ?? periods[0]
}

/** It also takes the vacancy around each slot, so that the next write to one of those needs no change. */
function changeOf(
  field: FieldLayout,
  slots: readonly ReviewedSlot[],
  vacancies: readonly TimeRange[],
): TypeChange {
  const uses = slots.flatMap(({ range, used }) => {
    const given = used.find(({ name }) => name === field.name)
    return given ? { range, given } : []
  })
  const ranges: TypedRange[] = []
  let start = ALL_TIME.start
  for (const [at, { range, given }] of uses.entries()) {
    const isChanged = !isSameType(given, typeIn(field, range, given))
    const vacancy = isChanged ? vacancyFor(range, vacancies) : undefined
    const stop = uses[at + 1]?.range.start ?? ALL_TIME.stop
    const taken = vacancy ? overlapOf(vacancy, { start, stop }) : range
    start = taken.stop
    if (!isChanged) continue
    const before = ranges.at(-1)
    const isJoined = before?.range.stop === taken.start && isSameType(before, given)
    if (isJoined) ranges[ranges.length - 1] = { ...before, range: { ...before.range, stop: taken.stop } }
    else ranges.push({ range: taken, type: given.type, declared: given.declared })
  }
  return { field, ranges }
}

/** Joins the periods that have expired to the oldest that has not, so that a type may keep changing under a retention. */
function withExpiredPeriods({ field, ranges }: TypeChange, { retentionSeconds }: Bucket): TypeChange {
  const expiry = currentTime() - BigInt(retentionSeconds) * NANOSECONDS.s - EXPIRY_MARGIN
  const { range: kept, type, declared } = periodAt(periodsOf(field), expiry)
  const hasExpired =
    retentionSeconds > 0 && kept.start > ALL_TIME.start && kept.start <= ranges[0].range.start
  const expired = { range: { start: ALL_TIME.start, stop: kept.start }, type, declared }
  return { field, ranges: hasExpired ? [expired, ...ranges] : ranges }
}

function isExcessive({ field, ranges }: TypeChange): boolean {
  if (ranges.length > MOST_PERIODS) return true
  const periods = periodsOf(field)
  const generations = Math.max(...periods.map(({ generation }) => generation))
  return withTypes({ periods, generations }, ranges).periods.length > MOST_PERIODS
}
