// This class is the way in to a store's change logs. A pipe asks for a bucket's changes by putting a watch in the
// bucket's record, and writers log only while there is one. A watch whose backlog passes its limit is ended, so that
// a pipe which cannot send never fills the store.

import { catalogPath } from '../catalog/addresses.js'
import type { BucketRecord, Watch } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { entryOf, RecentMap } from '../compute/collections/collections.js'
import { ignore } from '../compute/scheduling/async.js'
import { newId } from '../model/ids.js'
import type { Path } from '../stores/store.js'
import type { Appender } from './appender.js'
import { backlogOf, type Cursors } from './backlog.js'
import type { Change } from './change.js'
import { Inbox } from './inbox.js'
import type { LatePoints } from './late-points.js'
import { ChangeLog } from './log.js'
import { type Progress, ProgressSeries, STATE } from './progress.js'
import { Stamps } from './stamps.js'

/** Writers measure a backlog about this often while it grows to its limit. */
const CHECKS_PER_LIMIT = 32
const OPEN_LOGS = 1000

export class Changes {
  /** By the id of the log. */
  readonly #appenders = new RecentMap<string, Appender>(OPEN_LOGS)

  readonly latePoints: Inbox<LatePoints>
  readonly stamps: Stamps

  constructor(
    private readonly catalog: Catalog,
    warn?: (message: string) => void,
  ) {
    this.stamps = new Stamps(catalog.store, catalogPath(catalog.prefix, 'live'), warn)
    this.latePoints = new Inbox(catalog.store, catalogPath(catalog.prefix, 'late_points'))
  }

  /** Below this path, each bucket has a node that holds its logs and the progress of its pipes. */
  get path(): Path {
    return catalogPath(this.catalog.prefix, 'changes')
  }

  log(node: string, id: string): ChangeLog {
    return new ChangeLog(this.catalog.store, [...this.path, node, 'logs', id])
  }

  progress(node: string, pipe: string): ProgressSeries {
    return new ProgressSeries(this.catalog.store, [...this.path, node, 'progress', pipe])
  }

  /** IoTDB shows a user without the privilege an empty log, which would pass for a delivered one. */
  requireReadable(node: string): Promise<void> {
    return this.catalog.store.requireReadable([...this.path, node], 'data')
  }

  /** If no progress has been saved under this watch yet, its pipe has begun no segment. */
  async cursorsOf(bucket: BucketRecord, watch: Watch): Promise<Cursors> {
    const progress = (await this.progress(bucket.node, watch.pipe).read<Progress>(STATE))?.value
    return progress?.epoch === watch.epoch ? progress.cursors : {}
  }

  /**
   * Changes a bucket's watches, without waiting for other processes. A log ends with its last watch, and the next
   * has another id, so that the old one can be removed at leisure.
   */
  reviseWatches(
    bucketId: string,
    revised: (watches: readonly Watch[]) => readonly Watch[] | Promise<readonly Watch[]>,
  ): Promise<BucketRecord> {
    return this.catalog.buckets.amend(bucketId, async (bucket) => {
      const { id = `log_${newId()}`, watches: before = [] } = bucket.changeLog ?? {}
      const watches = await revised(before)
      if (JSON.stringify(watches) === JSON.stringify(before)) return bucket
      return { ...bucket, changeLog: watches.length > 0 ? { id, watches } : undefined }
    })
  }

  async endWatch(bucketId: string, { epoch }: Pick<Watch, 'epoch'>): Promise<void> {
    await this.reviseWatches(bucketId, (watches) => watches.filter((watch) => watch.epoch !== epoch))
  }

  /** Ends each watch whose backlog is past its limit. The pipe later finds its watch gone, and reports a gap. */
  async enforceLimits(bucket: BucketRecord): Promise<void> {
    if (!bucket.changeLog) return
    const heads = await this.log(bucket.node, bucket.changeLog.id).heads()
    for (const watch of bucket.changeLog.watches) {
      const { cost } = backlogOf(heads, await this.cursorsOf(bucket, watch))
      if (cost > watch.limitBytes) await this.endWatch(bucket.id, watch)
    }
  }

  /** The caller must have read `bucket` after storing the changes, or a new watch could miss them. */
  async append(bucket: BucketRecord, changes: readonly Change[]): Promise<void> {
    if (!bucket.changeLog || changes.length === 0) return
    const { id, watches } = bucket.changeLog
    // It loads on demand, since most pages in a browser never need it.
    const { Appender } = await import('./appender.js')
    const appender = entryOf(this.#appenders, id, () => new Appender(this.log(bucket.node, id)))
    const cost = await appender.append(changes)
    // Chance decides when to check. With a counter, processes that each write only once would never do so.
    const limit = Math.min(...watches.map((watch) => watch.limitBytes))
    if (Math.random() * limit < cost * CHECKS_PER_LIMIT) await this.enforceLimits(bucket).catch(ignore)
  }
}
