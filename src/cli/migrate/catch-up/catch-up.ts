// Brings the store what InfluxDB has got since the copy, wherever in time it lies, and leaves the store's own edits alone.

import { idOf } from '../../../database/edits/sift.js'
import { counted, quoted, say } from '../../terminal.js'
import { retrying } from '../connection.js'
import { type BucketCopy, keeping, withCopy } from '../copy.js'
import { coversBuckets, type Job, type Migration } from '../job.js'
import type { SourcePoints } from '../source-measurement.js'
import { compareSlice, type Difference } from './differences.js'
import { Judge } from './judge.js'
import { compareAgain, lasting, narrowed, type Times, timesBySeries } from './second-look.js'
import { forEachSlice, type Place } from './slices.js'
import { choiceAbout, mention, Tally, UNDECIDED } from './tally.js'

/** What was copied is compared again, since a mirror may have brought a newer value in between. */
const MOST_REPAIRS = 3
/** Any more were not just brought by a mirror. */
const MOST_FRESH_ORPHANS = 20_000

/** Returns how many values the store still lacks. With `--verify-only` it writes nothing. */
export async function catchUp(migration: Migration, job: Job): Promise<number> {
  const name = quoted(job.settings.name)
  if (!job.target) throw new Error(`the store has no bucket ${name} to compare with`)
  const bucket = job.target
  const judge = await Judge.of(migration, bucket, job.source)
  const { run, values } = await withCopy(migration, bucket, judge, async (copy) => {
    const run = new CatchUp(migration, judge, copy)
    const visit = (place: Place): Promise<number> => run.settle(place)
    return {
      run,
      values: await forEachSlice(migration, `comparing ${name}`, bucket, job.measurements, visit),
    }
  })
  const { lacking, kept, deleted } = run
  for (const tally of [kept, deleted, lacking]) tally.show()
  if (run.copied > 0) say(`caught up ${counted(run.copied, 'value')} in ${name}`)
  const harmless = [
    mention(kept.count, 'changed here'),
    mention(deleted.count, 'deleted here'),
    mention(run.added, 'only here'),
    mention(run.orphaned, 'that the source no longer has'),
  ]
  say(
    `verified ${name}: ${counted(values, 'value')} in the source, ${counted(lacking.count, 'difference')}${harmless.join('')}`,
  )
  if (lacking.count === 0 && coversBuckets(migration) && !migration.flags.verifyOnly)
    await migration.missed.settle(
      migration.missed.writesTo(bucket).map(({ id }) => id),
      bucket.id,
    )
  return lacking.count
}

interface Comparison {
  values: number
  /** Those in which the source has a value. */
  readonly differences: Difference[]
  added: number
  orphaned: number
  /** The orphaned ones, if they are few. */
  orphans: Difference[]
}

class CatchUp {
  readonly lacking = new Tally('differs')
  readonly kept = new Tally('kept')
  readonly deleted = new Tally('left out')
  copied = 0
  added = 0
  orphaned = 0

  constructor(
    private readonly migration: Migration,
    private readonly judge: Judge,
    private readonly copy: BucketCopy,
  ) {}

  /** Returns the number of the source's values. */
  async settle(place: Place): Promise<number> {
    const { migration, judge } = this
    const { values, differences, added, orphaned, orphans } = await this.#compare(place)
    this.added += added
    // A value that a mirror has brought after InfluxDB was read seems to be one that InfluxDB no longer has.
    this.orphaned += orphaned - orphans.length + (await compareAgain(migration, place, orphans)).length
    // One that it is still carrying across is nothing to ask the user about.
    const isUndecided = differences.some((difference) =>
      ['undecided', 'unconfirmed'].includes(judge.verdictOn(difference)),
    )
    const { verifyOnly } = migration.flags
    let wanted = await this.#wanted(
      isUndecided || verifyOnly ? await lasting(migration, place, differences) : differences,
    )
    const wantedAtFirst = wanted.length
    let refusal: string | undefined
    for (let round = 0; !verifyOnly && wanted.length > 0 && round < MOST_REPAIRS && !refusal; round++) {
      refusal = await this.#copy(narrowed(place, wanted), timesBySeries(wanted))
      wanted = await this.#wanted(await compareAgain(migration, place, wanted))
    }
    for (const difference of wanted) this.lacking.add(difference, refusal)
    this.copied += wantedAtFirst - wanted.length
    return values
  }

  /** Values that only the store has may be any number, and are mostly just counted. */
  #compare({ source, ...slice }: Place): Promise<Comparison> {
    return retrying(async () => {
      const found: Comparison = { values: 0, differences: [], added: 0, orphaned: 0, orphans: [] }
      found.values = await compareSlice(
        this.migration,
        { ...slice, runs: source?.read(slice.range) },
        async (some) => {
          await this.judge.edits.refresh()
          for (const difference of some) {
            if (difference.source) found.differences.push(difference)
            else if (this.judge.verdictOn(difference) === 'ours') found.added++
            else if (++found.orphaned <= MOST_FRESH_ORPHANS) found.orphans.push(difference)
            else found.orphans = []
          }
        },
      )
      return found
    })
  }

  /** Those that should be copied. It counts the others. */
  async #wanted(differences: readonly Difference[]): Promise<Difference[]> {
    // An edit is logged before it is made, so the log now has all that the comparison has seen.
    if (differences.length > 0) await this.judge.edits.read()
    const wanted: Difference[] = []
    for (const difference of differences.filter(({ source }) => source)) {
      const verdict = this.judge.verdictOn(difference)
      const obstacle = verdict === 'undecided' ? UNDECIDED : difference.source?.obstacle
      if (verdict === 'ours') this.kept.add(difference)
      else if (verdict === 'deleted here' || verdict === 'to remove there')
        this.deleted.add(difference, 'it was deleted here, and --prefer influxdb brings it back')
      else if (verdict === 'unconfirmed') this.lacking.add(difference, choiceAbout(difference))
      else if (obstacle) this.lacking.add(difference, obstacle)
      else wanted.push(difference)
    }
    return wanted
  }

  /** Returns why the store has refused some, if it has. */
  async #copy({ source, range }: Place, times: Times): Promise<string | undefined> {
    const runs = (): AsyncIterable<SourcePoints> =>
      keeping(source?.read(range) ?? [], (key, field) => {
        const wanted = times.get(idOf(key, field))
        return (time) => wanted?.has(this.judge.edits.cut(time)) ?? false
      })
    let refusal: string | undefined
    await retrying(() => this.copy.write(runs(), { onRefusal: (message) => (refusal ??= message) }))
    return refusal
  }
}
