// The feeds of one process. Viewers share one if they ask the same and may read the same buckets, and it runs with only
// that right. So sharing can show nobody more than their own query would.

import { asReader, type Caller } from '../../database/access/caller.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { InfluxError } from '../../model/errors.js'
import { type Limits, overLimit } from '../../model/limits.js'
import type { AskedQuery } from '../../model/live.js'
import type { Session } from '../http.js'
import type { AnswerTable } from './answer.js'
import { Feed, type Run } from './feed.js'
import { Lookout } from './lookout.js'
import { Pace, Workload } from './pace.js'
import { Reads } from './reads.js'

/** What a feed counts as without its answer, so that the limit also bounds their number. */
const FEED_BYTES = 16 * 1024
/** Likewise for a table's columns and constants, each. */
const COLUMN_BYTES = 64

/** The same for two callers if they may read the same buckets. */
export function readingRightsOf(caller: Caller): string {
  const { permissions } = asReader(caller)
  const ids = permissions === 'all' ? [] : permissions.map(({ id }) => id)
  return ids.includes(undefined) ? 'all' : [...new Set(ids)].sort().join()
}

export class Feeds {
  /** Why no more are taken. */
  closure?: InfluxError
  readonly #lookout: Lookout
  readonly #workload = new Workload()
  readonly #feeds = new Map<string, Feed>()
  readonly #sizes = new Map<Feed, number>()
  #totalSize = 0

  constructor(database: StoredDatabase) {
    this.#lookout = new Lookout(database)
    database.endLiveQueries = (reason) => {
      this.closure = reason
      for (const feed of this.#feeds.values()) feed.stop(reason)
      return this.#lookout.close()
    }
  }

  /** The feed calls `onRun` after each run, until `leave`. */
  join(
    query: Omit<AskedQuery, 'version'>,
    session: Session,
    onRun: () => void,
  ): { feed: Feed; leave(): void } {
    const key = JSON.stringify([readingRightsOf(session.caller), query])
    const shared = this.#feeds.get(key)
    const feed = shared && !shared.hasEnded ? shared : this.#open(key, query, session)
    const viewer = (): void => onRun()
    feed.viewers.add(viewer)
    const leave = (): void => {
      feed.viewers.delete(viewer)
      if (feed.viewers.size > 0) return
      feed.stop()
      this.#totalSize -= this.#sizes.get(feed) ?? 0
      this.#sizes.delete(feed)
      if (this.#feeds.get(key) === feed) this.#feeds.delete(key)
    }
    return { feed, leave }
  }

  #open(key: string, query: AskedQuery, { caller, limits, runQuery }: Session): Feed {
    const reader = { permissions: asReader(caller).permissions, isReadOnly: true }
    const label = { text: query.flux ?? query.influxql ?? '', database: query.database }
    const run: Run = async (signal) => {
      const reads = new Reads()
      let tables: AnswerTable[] = []
      let size = 0
      const count = (bytes: number): void => {
        size += bytes
        this.#requireRoom(feed, size, limits)
      }
      count(FEED_BYTES + key.length)
      const answer =
        query.flux === undefined
          ? (await import('./influxql-answer.js')).answerInfluxql
          : (await import('./flux-answer.js')).answerFlux
      await runQuery(reader, label, signal, async (work) => {
        tables = await answer(query, { ...work, database: reads.watching(work.database) }, count)
      })
      for (const { columns, constants } of tables)
        count(columns.length * COLUMN_BYTES + [...constants.values()].join().length)
      signal.throwIfAborted()
      this.#totalSize += size - (this.#sizes.get(feed) ?? 0)
      this.#sizes.set(feed, size)
      return { tables, places: reads.places }
    }
    const feed = new Feed(this.#lookout, new Pace(this.#workload), run)
    this.#feeds.set(key, feed)
    return feed
  }

  #requireRoom(feed: Feed, size: number, limits: Limits): void {
    if (this.#totalSize + size <= limits.maxLiveBytes) return
    if (size > limits.maxLiveBytes)
      throw new InfluxError(
        'request too large',
        overLimit('the size of the live answer', limits, 'maxLiveBytes'),
      )
    if (this.#totalSize - (this.#sizes.get(feed) ?? 0) + size > limits.maxLiveBytes)
      throw new InfluxError(
        'too many requests',
        overLimit('the size of all live answers', limits, 'maxLiveBytes'),
      )
  }
}
