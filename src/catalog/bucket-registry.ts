// Creates, finds, changes and drops buckets. All share one journal, so that a name and a node are taken in one atomic
// step. A change or a drop waits out the lease before it returns, so whatever starts afterwards obeys it in every process.

import type { Bucket, BucketSettings, Buckets } from '../model/bucket.js'
import { hasCode, InfluxError, messageOf } from '../model/errors.js'
import { newId } from '../model/ids.js'
import { LAST_RESORT } from '../model/records.js'
import { systemBucketNamed } from '../model/system-buckets.js'
import { type Path, type Store, StoreFullError } from '../stores/store.js'
import { editsPath } from './addresses.js'
import type { Adoption, BucketRecord, Restoring } from './bucket-record.js'
import { expiredBefore, isLonger, Retentions } from './bucket-retention.js'
import {
  existing,
  living,
  named,
  refuseIfSystem,
  refuseTakenName,
  refuseUnwantedRetention,
  type State,
  withId,
} from './bucket-state.js'
import type { Catalog } from './catalog.js'
import type { Journal } from './journal.js'
import { bucketNodes } from './names.js'

export class BucketRegistry implements Buckets {
  private readonly store: Store
  private readonly prefix: Path
  readonly #retentions: Retentions

  constructor(
    private readonly catalog: Pick<Catalog, 'store' | 'prefix' | 'reserve' | 'flusher'>,
    private readonly records: Journal<BucketRecord>,
  ) {
    this.store = catalog.store
    this.prefix = catalog.prefix
    this.#retentions = new Retentions(catalog.store, records, this)
  }

  async list(): Promise<BucketRecord[]> {
    return living(await this.records.read(0))
  }

  async byName(name: string): Promise<BucketRecord | undefined> {
    return (await this.#find((state) => named(state, name))) ?? this.#createIfSystem(name)
  }

  byId(id: string): Promise<BucketRecord | undefined> {
    return this.#find((state) => withId(state, id))
  }

  /** The bucket as it is now, within the lease. */
  async current({ id, name }: { id: string; name: string }): Promise<BucketRecord> {
    const bucket = await this.byId(id)
    if (!bucket) throw new InfluxError('not found', `bucket ${JSON.stringify(name)} not found`)
    return bucket
  }

  /** Dropped buckets whose points were never removed, because their drop was cut short. */
  async abandoned(): Promise<BucketRecord[]> {
    return [...(await this.records.read(0)).values()].filter((bucket) => bucket.isDropped)
  }

  /** A given `id` must be one that the store has never had, since processes cache by it. */
  async create(settings: BucketSettings, adoption?: Adoption, id?: string): Promise<BucketRecord> {
    // A system bucket counts as existing, so it is made now and its name is then found taken.
    if (systemBucketNamed(settings.name)) await this.byName(settings.name)
    return this.#create({ ...settings, adoption }, id)
  }

  /** A user of IoTDB who may not create the bucket finds none. */
  async #createIfSystem(name: string): Promise<BucketRecord | undefined> {
    const settings = systemBucketNamed(name)
    if (!settings) return undefined
    return this.#create({ ...settings, isSystem: true }).catch(async (error: unknown) => {
      // Another process was first, or the store took the bucket and refused only its retention.
      const bucket = named(await this.records.read(0), name)
      if (bucket || hasCode(error, 'forbidden')) return bucket
      throw error
    })
  }

  async #create(
    settings: BucketSettings & Pick<BucketRecord, 'adoption' | 'isSystem'>,
    id: string = newId(),
  ): Promise<BucketRecord> {
    const now = new Date().toISOString()
    const state = await this.records.change(async (current) => {
      refuseTakenName(current, settings.name)
      if (current.has(id)) throw new InfluxError('conflict', `a bucket with the id ${id} already exists`)
      const node = await this.#freeNode(current, settings.name)
      const bucket = { ...settings, id, node, createdAt: now, updatedAt: now }
      return [[id, refuseUnwantedRetention(bucket)]]
    })
    await this.catalog.reserve.refill()
    if (settings.retentionSeconds > 0) await this.#retentions.enforce(id, 0)
    // While a drop or a rename is still under way, other processes take this name for the old bucket.
    const hadName = (other: BucketRecord): boolean =>
      (other.isDropped ? other.name : other.formerName) === settings.name
    if ([...state.values()].some(hadName)) await this.records.settle()
    return existing(state, id)
  }

  /** Creates a saved bucket under its own id, but with a provisional name and no limit on its series. */
  async beginRestore(saved: Bucket, restoring: Restoring): Promise<BucketRecord> {
    const { isSystem: _isSystem, maxSeries: _maxSeries, ...settings } = saved
    const name = `${saved.name} (restoring)`
    const state = await this.records.change(async (current) => {
      refuseTakenName(current, name)
      if (current.has(saved.id))
        throw new InfluxError(
          'conflict',
          `the bucket with id ${saved.id} exists, or its drop is not finished`,
        )
      // On a dropped bucket's node it would continue that one's order of tags, and pass for it in caches.
      const node = await this.#freeNode(current, saved.name, this.records.traces)
      return [[saved.id, { ...settings, name, node, restoring }]]
    })
    await this.catalog.reserve.refill()
    if (saved.retentionSeconds > 0) await this.#retentions.enforce(saved.id, 0)
    return existing(state, saved.id)
  }

  /** Gives them all their saved settings in one step. Returns the system buckets that were renamed to make way. */
  async finishRestore(saved: readonly Bucket[]): Promise<BucketRecord[]> {
    let displaced: BucketRecord[] = []
    await this.records.change((current) => {
      displaced = saved.flatMap(({ name, isSystem }) => {
        const rival = named(current, name)
        if (!isSystem || !rival?.isSystem) refuseTakenName(current, name)
        return rival
          ? { ...rival, name: `${name.slice(1)} (${rival.id})`, formerName: name, isSystem: undefined }
          : []
      })
      const restored = saved.map((bucket) => ({
        ...existing(current, bucket.id),
        ...bucket,
        restoring: undefined,
      }))
      return [...displaced, ...restored].map((bucket) => [bucket.id, bucket])
    })
    await this.records.settle()
    return displaced
  }

  async update(id: string, changes: Partial<BucketSettings>): Promise<BucketRecord> {
    const given = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined))
    const before = existing(await this.records.read(0), id)
    if ((changes.name ?? before.name) !== before.name) refuseIfSystem(before, 'renamed')
    const retention = changes.retentionSeconds ?? before.retentionSeconds
    // Whenever this stops halfway, the store must keep points at least as long as the catalog promises.
    if (isLonger(retention, before.retentionSeconds)) await this.#retentions.setTtl(before, retention)
    try {
      return await this.revise(id, (bucket, state) => {
        const { name = bucket.name } = changes
        if (name !== bucket.name) refuseTakenName(state, name)
        const formerName = name === bucket.name ? bucket.formerName : bucket.name
        return refuseUnwantedRetention({
          ...bucket,
          ...given,
          formerName,
          expiredBefore: expiredBefore(bucket, retention),
          updatedAt: new Date().toISOString(),
        })
      })
    } finally {
      if (retention > 0 || before.retentionSeconds > 0)
        await this.#retentions.enforce(id, before.retentionSeconds)
    }
  }

  /** Replaces a bucket's record, and waits until every process obeys the new one. */
  async revise(
    id: string,
    revised: (bucket: BucketRecord, state: State) => BucketRecord,
  ): Promise<BucketRecord> {
    const bucket = await this.amend(id, revised)
    await this.settle()
    return bucket
  }

  /** Does what `revise` does, without the wait. If the record is given back unchanged, nothing is stored. */
  async amend(
    id: string,
    revised: (bucket: BucketRecord, state: State) => BucketRecord | Promise<BucketRecord>,
  ): Promise<BucketRecord> {
    const state = await this.records.change(async (current) => {
      const bucket = await revised(existing(current, id), current)
      return bucket === current.get(id) ? [] : [[id, bucket]]
    }, LAST_RESORT)
    return state.get(id) ?? existing(state, id)
  }

  settle(): Promise<void> {
    return this.records.settle()
  }

  async drop(id: string): Promise<void> {
    refuseIfSystem(existing(await this.records.read(0), id), 'deleted')
    const bucket = await this.#markDropped(id)
    try {
      if (!bucket.adoption) await this.#removePoints(bucket)
      else if (bucket.retentionSeconds > 0) await this.#retentions.setTtl(bucket, 0)
      if (bucket.logsEditsUntil) await this.catalog.store.dropTree(editsPath(this.prefix, bucket.node))
    } catch (error) {
      // The node stays taken. Were another call to finish the job, it might race a new bucket on that node.
      const path = ['root', ...this.pathOf(bucket)].join('.')
      const code = error instanceof InfluxError ? error.code : 'internal error'
      throw new InfluxError(code, `the bucket is dropped, but ${path} was not removed: ${messageOf(error)}`)
    }
    await this.records.change(() => [[id, undefined]], LAST_RESORT)
    await this.catalog.reserve.refill()
  }

  /** Whether a dropped bucket's points may still lie, marked as deleted, in the files that this one's share. */
  followsDroppedBucket({ node }: BucketRecord): boolean {
    // Without a prefix a bucket is a database, whose files go with it.
    return this.prefix.length > 0 && this.records.traces.has(node)
  }

  /** The node that a bucket of this name would get if it were created now. */
  async nodeForNew(name: string): Promise<string> {
    return this.#freeNode(await this.records.read(0), name)
  }

  pathOf(bucket: BucketRecord): Path {
    return [...this.prefix, bucket.node]
  }

  /** The subtrees that hold a bucket's points. */
  treesOf(bucket: BucketRecord): Path[] {
    return bucket.adoption?.measurements.map((measurement) => measurement.path) ?? [this.pathOf(bucket)]
  }

  /** Marks the bucket as dropped. A full store without a reserve has room for that only once the series are gone. */
  async #markDropped(id: string): Promise<BucketRecord> {
    const mark = (): Promise<BucketRecord> => this.revise(id, (current) => ({ ...current, isDropped: true }))
    return mark().catch(async (error: unknown) => {
      const bucket = existing(await this.records.read(), id)
      if (!(error instanceof StoreFullError) || bucket.adoption) throw error
      await this.#removePoints(bucket)
      return mark()
    })
  }

  /** The node is freed only after the flush, so no later bucket's points share a memory table with this removal. */
  async #removePoints(bucket: BucketRecord): Promise<void> {
    await this.store.dropTree(this.pathOf(bucket))
    if (this.prefix.length > 0) await this.catalog.flusher.flush([this.pathOf(bucket)])
  }

  /** A miss is checked again, so that a new bucket is seen at once and its creation need not wait. */
  async #find(pick: (state: State) => BucketRecord | undefined): Promise<BucketRecord | undefined> {
    return pick(await this.records.read()) ?? pick(await this.records.read(0))
  }

  async #freeNode(state: State, name: string, avoided: Iterable<string> = []): Promise<string> {
    // Database names ignore case on some systems.
    const nodes = [...Array.from(state.values(), (bucket) => bucket.node), ...avoided]
    const taken = new Set(nodes.map((node) => node.toLowerCase()))
    const candidates = bucketNodes(name)
    for (;;) {
      const node = candidates.next().value
      if (!taken.has(node.toLowerCase()) && !(await this.store.isOccupied([...this.prefix, node])))
        return node
    }
  }
}
