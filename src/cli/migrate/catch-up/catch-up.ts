// Brings the store what InfluxDB has got since the copy, wherever in time it lies, and leaves the store's own edits alone.

import { entryOf } from '../../../compute/collections/collections.js'
import { sleep } from '../../../compute/scheduling/async.js'
import { idOf } from '../../../database/edits/sift.js'
import { Board } from '../../../mirror/board.js'
import { floorDivide, NANOSECONDS, overlapOf, type TimeRange } from '../../../model/time.js'
import { counted, quoted, say } from '../../terminal.js'
import { retrying } from '../connection.js'
import { type BucketCopy, keeping, withCopy } from '../copy.js'
import type { Job, Migration } from '../job.js'
import type { SourcePoints } from '../source-measurement.js'
import { compareSlice, type Difference } from './differences.js'
import { Judge } from './judge.js'
import { forEachSlice, type Place } from './slices.js'
import { mention, Tally, UNDECIDED } from './tally.js'

/** What was copied is compared again, since a mirror may have brought a newer value in between. */
const MOST_REPAIRS = 3
/** For a mirror to deliver what InfluxDB has just acknowledged. */
const SETTLING_MS = 1000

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
  return lacking.count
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
    const { values, differences, added, orphaned } = await this.#compare(place)
    this.added += added
    this.orphaned += orphaned
    let wanted = await this.#wanted(await this.#lasting(place, differences))
    const { verifyOnly } = this.migration.flags
    const wantedAtFirst = wanted.length
    let refusal: string | undefined
    for (let round = 0; wanted.length > 0 && round < (verifyOnly ? 1 : MOST_REPAIRS) && !refusal; round++) {
      if (!verifyOnly) refusal = await this.#copy(narrowed(place, wanted), timesBySeries(wanted))
      else if (await this.#isMirrored()) await sleep(SETTLING_MS)
      else break
      wanted = await this.#wanted(await this.#compareAgain(place, wanted))
    }
    for (const difference of wanted) this.lacking.add(difference, refusal)
    if (!verifyOnly) this.copied += wantedAtFirst - wanted.length
    return values
  }

  /** A value that a mirror is still carrying across is nothing to ask the user about. */
  async #lasting(place: Place, differences: Difference[]): Promise<Difference[]> {
    const isUndecided = differences.some((difference) => this.judge.verdictOn(difference) === 'undecided')
    if (!isUndecided || !(await this.#isMirrored())) return differences
    await sleep(SETTLING_MS)
    return this.#compareAgain(place, differences)
  }

  /** What arrives meanwhile is left to the next run, or writers could keep this one from ever ending. */
  async #compareAgain(place: Place, earlier: readonly Difference[]): Promise<Difference[]> {
    const times = timesBySeries(earlier)
    const { differences } = await this.#compare(narrowed(place, earlier))
    return differences.filter(({ id, time }) => times.get(id)?.has(time))
  }

  async #isMirrored(): Promise<boolean> {
    return (await new Board(this.migration.database.catalog).report()).answers !== undefined
  }

  /** Values that only the store has may be any number, and are just counted. */
  #compare({
    source,
    ...slice
  }: Place): Promise<{ values: number; differences: Difference[]; added: number; orphaned: number }> {
    return retrying(async () => {
      const found = { values: 0, differences: [] as Difference[], added: 0, orphaned: 0 }
      found.values = await compareSlice(
        this.migration,
        { ...slice, runs: source?.read(slice.range) },
        async (some) => {
          await this.judge.edits.refresh()
          for (const difference of some) {
            if (difference.source) found.differences.push(difference)
            else found[this.judge.verdictOn(difference) === 'ours' ? 'added' : 'orphaned']++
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
    for (const difference of differences) {
      const verdict = this.judge.verdictOn(difference)
      const obstacle = verdict === 'undecided' ? UNDECIDED : difference.source?.obstacle
      if (verdict === 'ours') this.kept.add(difference)
      else if (verdict === 'deleted here') this.deleted.add(difference)
      else if (verdict === 'to remove there')
        this.deleted.add(difference, '--back repeats the delete in InfluxDB')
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

type Times = ReadonlyMap<string, ReadonlySet<bigint>>

function timesBySeries(differences: readonly Difference[]): Times {
  const times = new Map<string, Set<bigint>>()
  for (const { id, time } of differences) entryOf(times, id, () => new Set<bigint>()).add(time)
  return times
}

function narrowed(place: Place, differences: readonly Difference[]): Place {
  return { ...place, range: overlapOf(place.range, spanOf(differences)) }
}

/** In whole milliseconds, so that it holds all instants that a store may merge with these. */
function spanOf(differences: readonly Difference[]): TimeRange {
  const times = BigInt64Array.from(differences, ({ time }) => floorDivide(time, NANOSECONDS.ms)).sort()
  return { start: times[0] * NANOSECONDS.ms, stop: (times[times.length - 1] + 1n) * NANOSECONDS.ms }
}
