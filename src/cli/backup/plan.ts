// Decides what a restore will add to a store, and finds all that stands in its way, without changing anything.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { MappingRecord } from '../../catalog/mappings.js'
import type { TokenRecord } from '../../catalog/tokens.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { newId } from '../../model/ids.js'
import { currentTime, NANOSECONDS } from '../../model/time.js'
import type { Task } from '../../tasks/task.js'
import { TimeScale } from '../../tree/time-scale.js'
import type { RestoreFlags } from '../commands/restore.js'
import { describeKey } from '../migrate/job.js'
import { counted, quoted } from '../terminal.js'
import type { Entries, JournalRule } from './journal-rules.js'
import {
  describeJournals,
  type Journals,
  journalsOfBuckets,
  narrowed,
  RULES,
  readJournals,
} from './journals.js'
import type { SavedBucket } from './parts.js'
import type { BucketSurvey, Survey } from './survey.js'

/** What the flags choose from an archive. */
export interface Choice {
  readonly archiveId: string
  readonly startedAt: string
  readonly isWhole: boolean
  readonly buckets: readonly BucketSurvey[]
  readonly journals: Journals
}

export interface BucketPlan {
  readonly survey: BucketSurvey
  /** As it will be in the end. */
  readonly bucket: SavedBucket
  /** What an interrupted restore has left of it. */
  readonly existing?: BucketRecord
}

export function choose({ head, buckets: all }: Survey, flags: RestoreFlags): Choice {
  const { skip = [], into } = flags
  const names = all.map(({ bucket }) => bucket.name)
  const unknown = flags.bucket?.find((name) => !names.includes(name))
  if (unknown !== undefined)
    throw new Error(
      `the archive has no bucket ${quoted(unknown)}, only ${names.map(quoted).join(', ') || 'a catalog'}`,
    )
  const buckets = all.filter(({ bucket }) => flags.bucket?.includes(bucket.name) ?? true)
  if (into !== undefined && buckets.length !== 1)
    throw new Error('--into needs exactly one bucket: name it with --bucket')
  const misspelled = skip.find((name) => !RULES.has(name) && !(name in head.journals))
  if (misspelled !== undefined)
    throw new Error(`--skip takes ${[...RULES.keys()].join(', ')}, and not ${quoted(misspelled)}`)

  const isWhole = head.isWhole && !flags.bucket && into === undefined
  const strange = Object.keys(head.journals).find((name) => !RULES.has(name) && !skip.includes(name))
  if (isWhole && strange !== undefined)
    throw new Error(
      `the archive holds ${quoted(strange)}, which this release does not know: upgrade iotdb-influxdb-client, or --skip it`,
    )
  const saved = buckets.map(({ bucket }) => bucket)
  const ids = new Set(saved.map(({ id }) => id))
  const wanted = narrowed(head.journals, (rule, records, name) =>
    skip.includes(name) || skip.includes(rule.partOf ?? name) || into !== undefined
      ? []
      : records.filter(([, value]) => rule.isAlive?.(value, ids) ?? true),
  )
  return {
    archiveId: head.id,
    startedAt: head.startedAt,
    isWhole,
    buckets,
    journals: isWhole ? wanted : journalsOfBuckets(wanted, saved),
  }
}

export class Plan {
  readonly problems: string[] = []
  readonly warnings: string[] = []
  readonly buckets: BucketPlan[] = []
  /** The records that the store lacks. */
  journals: Journals = {}

  private constructor(
    private readonly database: StoredDatabase,
    private readonly choice: Choice,
    private readonly flags: RestoreFlags,
  ) {}

  static async of(
    database: StoredDatabase,
    choice: Choice,
    flags: RestoreFlags,
    mergeTimes: boolean,
  ): Promise<Plan> {
    const plan = new Plan(database, choice, flags)
    const [buckets, journals] = [await database.buckets.list(), await readJournals(database)]
    const scale = new TimeScale(await database.store.facts())
    for (const survey of choice.buckets) await plan.#placeBucket(survey, buckets)
    for (const bucket of plan.buckets) plan.#reviewTimes(bucket, scale, mergeTimes)
    await plan.#reviewFormat()
    const isResumed = plan.buckets.some(({ existing }) => existing?.restoring)
    if (choice.isWhole && !isResumed) plan.#requireNewStore(buckets, journals)
    plan.journals = narrowed(choice.journals, (rule, records, name) =>
      plan.#lacking(name, rule, records, journals[name]?.records ?? [], isResumed),
    )
    await plan.#reviewMappings()
    return plan
  }

  async #placeBucket(survey: BucketSurvey, present: readonly BucketRecord[]): Promise<void> {
    const { into, retention } = this.flags
    const { isSystem, ...saved } = survey.bucket
    const name = into ?? saved.name
    const unfinished = present.find(
      ({ restoring }) =>
        restoring?.archiveId === this.choice.archiveId &&
        restoring.savedId === saved.id &&
        restoring.into === into,
    )
    if (unfinished && unfinished.retentionSeconds !== (retention ? saved.retentionSeconds : 0))
      this.problems.push(
        `the restore of ${quoted(name)} began with another retention: give the same flags, or drop ${quoted(unfinished.name)}`,
      )
    const id = unfinished?.id ?? (into === undefined ? saved.id : newId())
    const bucket = {
      ...(into === undefined ? survey.bucket : saved),
      id,
      name,
      retentionSeconds: retention ? saved.retentionSeconds : 0,
    }
    const rival = present.find((other) => other !== unfinished && (other.name === name || other.id === id))
    if (!rival) this.buckets.push({ survey, bucket, existing: unfinished })
    else if (rival.restoring)
      this.problems.push(
        `bucket ${quoted(rival.name)} is left from another restore: finish that, or drop the bucket`,
      )
    else if (!isSystem || !rival.isSystem || rival.id === id)
      this.problems.push(
        `the store already has the bucket ${quoted(rival.name)}: drop it, choose others with --bucket, or restore it under another name with --into`,
      )
    // A gateway makes its system buckets by itself, so an empty one gives way.
    else if ((await this.database.measurementNames(rival)).length === 0)
      this.buckets.push({ survey, bucket, existing: unfinished })
    else {
      const other = `${name.slice(1)} (until ${this.choice.startedAt})`
      this.warnings.push(
        `the store's own ${quoted(name)} has points, so the archive's is called ${quoted(other)}`,
      )
      this.buckets.push({
        survey,
        bucket: { ...bucket, name: other, isSystem: undefined },
        existing: unfinished,
      })
    }
  }

  #reviewTimes({ survey, bucket }: BucketPlan, scale: TimeScale, mergeTimes: boolean): void {
    const name = `bucket ${quoted(bucket.name)}`
    const merges = survey.merges.get(scale.precision)
    if (merges) {
      const example = `${describeKey(merges.series)} at ${formatRfc3339(merges.time)}`
      const what = `${name} has ${counted(merges.count, 'value')} within one ${scale.precision} of the one before, as in ${example}`
      if (mergeTimes) this.warnings.push(`${what}; the later one is kept`)
      else
        this.problems.push(
          `${what}, and this IoTDB keeps times in ${scale.precision}: use one with timestamp_precision=ns, or give --merge-times to keep the later`,
        )
    }
    if (survey.values === 0) return
    const { start, stop } = scale.everything
    if (survey.earliest < start * scale.unit || survey.latest >= stop * scale.unit)
      this.problems.push(`${name} has times that a store with ${scale.precision} precision cannot hold`)
    const retention = BigInt(bucket.retentionSeconds) * NANOSECONDS.s
    if (retention > 0n && survey.earliest < currentTime() - retention)
      this.warnings.push(
        `${name} has points that are past its retention by now, and are left out; --no-retention keeps them`,
      )
  }

  /** A store that holds nothing yet has version 0, and gets the current one. */
  async #reviewFormat(): Promise<void> {
    if ((await this.database.catalog.format.version()) !== 1) return
    const fields = this.buckets.flatMap(({ survey }) =>
      [...survey.measurements.values()].flatMap((each) => each.fields),
    )
    const tasks = (this.choice.journals.tasks?.records ?? []) as Entries<Task>
    if (fields.some(({ periods }) => periods) || tasks.some(([, { script }]) => script.lateData))
      this.problems.push(
        'storage format 1 cannot hold types that change by shard, nor tasks with late data: run iotdb-influx upgrade',
      )
  }

  /** The archive's tokens and users would gain rights to what the store holds, and the store's to the archive's. */
  #requireNewStore(buckets: readonly BucketRecord[], journals: Journals): void {
    const isOperators = (name: string, value: unknown): boolean =>
      name === 'tokens' && (value as TokenRecord).permissions === 'all'
    const foreign = narrowed(journals, (_, records, name) => {
      const saved = new Set(this.choice.journals[name]?.records.map(([key]) => key))
      return records.filter(([key]) => !saved.has(key))
    })
    if (foreign.tokens?.records.some(([, value]) => isOperators('tokens', value)))
      this.warnings.push("the store's own operator token stays valid beside the archive's tokens")
    const own = buckets.filter(({ isSystem }) => !isSystem).length
    const contents = [
      ...(own > 0 ? [counted(own, 'bucket')] : []),
      ...describeJournals(
        narrowed(foreign, (_, records, name) => records.filter(([, value]) => !isOperators(name, value))),
      ),
    ]
    if (contents.length > 0 && !this.flags.add)
      this.problems.push(
        `the store already holds ${contents.join(', ')}: restore into a new one, choose buckets with --bucket, or give --add to put everything beside them`,
      )
  }

  #lacking(
    journal: string,
    rule: JournalRule<unknown>,
    saved: Entries<unknown>,
    present: Entries<unknown>,
    isResumed: boolean,
  ): Entries<unknown> {
    const byKey = new Map(present)
    const names = new Set(present.map(([key, value]) => rule.nameOf?.(value, key)))
    let kept = 0
    const lacking = saved.filter(([key, value]) => {
      const own = byKey.get(key)
      const isEqual = JSON.stringify(own) === JSON.stringify(value)
      const isSame = own !== undefined && (!rule.isKeyedByName || isEqual || hasSameId(own, value))
      const name = rule.isKeyedByName ? key : rule.nameOf?.(value, key)
      if (isSame && !isEqual) kept++
      if (!isSame && name !== undefined && (byKey.has(key) || names.has(name)))
        this.problems.push(
          `the store has another ${rule.noun} called ${quoted(name)}: remove it, or give --skip ${journal}`,
        )
      return !isSame
    })
    if (kept > 0 && !isResumed)
      this.warnings.push(`the store has its own version of ${counted(kept, rule.noun)}, and keeps that`)
    return lacking
  }

  /** A mapping must not turn the 1.x clients of another bucket to a restored one. */
  async #reviewMappings(): Promise<void> {
    const restored = new Set(this.buckets.map(({ bucket }) => bucket.id))
    for (const [, mapping] of (this.journals.mappings?.records ?? []) as Entries<MappingRecord>) {
      const { database, retentionPolicy, isDefault } = mapping
      const { mappings } = this.database
      const other =
        (await mappings.resolve(database, retentionPolicy)) ??
        (isDefault ? await mappings.resolve(database) : undefined)
      if (other && !restored.has(other.id))
        this.problems.push(
          `the mapping ${quoted(`${database}/${retentionPolicy}`)} would take 1.x clients away from the bucket ${quoted(other.name)}: give --skip mappings`,
        )
    }
  }
}

function hasSameId(...records: [unknown, unknown]): boolean {
  const [own, saved] = records as { id?: string }[]
  return own.id !== undefined && own.id === saved.id
}
