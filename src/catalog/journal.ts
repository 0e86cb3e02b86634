// A journal is a small map that all processes share. It is stored as numbered entries, each a claim, and its state is
// those entries applied in order. Only one process can claim the next number, which makes a change atomic.
//
// Snapshots keep a process's start short, and `compact` removes the entries that a snapshot has replaced. A process that
// is behind could take a removed entry for one that was never written. So entries are removed only a while after their
// snapshot was taken, and a process believes what it has seen of the entries only if it has looked for snapshots within
// that while.
import { ignore, untilSuccess } from '../compute/scheduling/async.js'
import { InfluxError } from '../model/errors.js'
import type { ChangeOptions, RecordChanges, Records } from '../model/records.js'
import type { Claim, Path, Store } from '../stores/store.js'
import { FORMAT_VERSION, type StoreFormat } from './format.js'
import { entryName, entryNumberOf, formatEntry, isFence, parseEntry } from './journal-entries.js'
import { Lease, outlastLeases } from './lease.js'
import type { Reserve } from './reserve.js'
import { Snapshots } from './snapshots.js'

/** What the journals of one store share. */
export interface JournalHome {
  readonly store: Store
  readonly format: StoreFormat
  readonly reserve: Reserve
}

export interface JournalOptions<Value> {
  /** Every read also checks the store's format. A journal that is only read after such a one can do without. */
  readonly checksFormat?: boolean
  /** No release of format 1 knows this journal, so it can be compacted in a store of that format too. */
  readonly isUnknownToFormat1?: boolean
  /** Compacting leaves no entry behind, not even those up to the fence. */
  readonly holdsSecrets?: boolean
  /** Something to remember for good of a value that is removed. */
  readonly traceOf?: (removed: Value) => string
}

interface SnapshotContent<Value> {
  readonly records: readonly (readonly [string, Value])[]
  readonly traces: readonly string[]
  readonly isFenced: boolean
}

/** How long entries stay after their snapshot was taken, and so how often a busy process looks for snapshots. */
const SNAPSHOT_LEASE_MS = 1000
const LEAST_ENTRIES_PER_SNAPSHOT = 32
/** Keeps the cost of snapshots, for each entry, from growing with the state. */
const RECORDS_PER_ENTRY = 8

export class Journal<Value> implements Records<Value> {
  readonly #store: Store
  readonly #snapshots: Snapshots<SnapshotContent<Value>>
  readonly #entriesLease = new Lease(() => this.#catchUp())
  readonly #snapshotsLease = new Lease(() => this.#loadNewestSnapshot())
  #state: ReadonlyMap<string, Value> = new Map()
  #traces = new Set<string>()
  #isFenced = false
  /** The number of the last entry that the state holds. */
  #position = 0
  #snapshotThrough = 0
  #compactedThrough = 0
  #changedAt = Number.NEGATIVE_INFINITY
  /** Changes from this process take turns, so that they do not race one another. */
  #lastChange: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly home: JournalHome,
    private readonly device: Path,
    private readonly options: JournalOptions<Value> = {},
  ) {
    this.#store = home.store
    this.#snapshots = new Snapshots(home.store, device)
  }

  /** Grows with every change that this process learns of. */
  get position(): number {
    return this.#position
  }

  get known(): ReadonlyMap<string, Value> {
    return this.#state
  }

  /** What `traceOf` gave for all values that were ever removed, as of the last read. */
  get traces(): ReadonlySet<string> {
    return this.#traces
  }

  async read(maxAgeMs: number = this.#store.leaseMs): Promise<ReadonlyMap<string, Value>> {
    const renewed = this.#entriesLease.renew(maxAgeMs)
    if (this.options.checksFormat) {
      // A newer format explains an entry that makes no sense, so its error comes first.
      renewed.catch(ignore)
      await this.home.format.version()
    }
    await renewed
    return this.#state
  }

  change(
    decide: (current: ReadonlyMap<string, Value>) => RecordChanges<Value> | Promise<RecordChanges<Value>>,
    { reserveShare }: ChangeOptions = {},
  ): Promise<ReadonlyMap<string, Value>> {
    const attempt = async (): Promise<ReadonlyMap<string, Value>> => {
      for (;;) {
        await this.read(0)
        const number = this.#position + 1
        const changes = [...(await decide(this.#state))]
        if (changes.length === 0 || (await this.#append(number, changes))) return this.#state
      }
    }
    const changed = this.#lastChange.then(() =>
      reserveShare ? this.home.reserve.spendOn(attempt, reserveShare) : attempt(),
    )
    this.#lastChange = changed.catch(ignore)
    return changed
  }

  settle(): Promise<void> {
    return outlastLeases(this.#store.leaseMs, this.#changedAt)
  }

  /** In a store of format 2: returns once no process of format 1 can read this journal any more. */
  async fence(): Promise<void> {
    for (await this.read(0); !this.#isFenced; await this.read(0))
      await this.home.reserve.spendOn(() => this.#append(this.#position + 1, []))
    await this.settle()
  }

  async compact(leastEntries = 1): Promise<void> {
    await this.read(0)
    if (this.#position - this.#compactedThrough < leastEntries) return
    const through = await this.#takeSnapshot()
    await this.#snapshots.removeBefore(through)
    if (this.#isFenced) await this.#removeEntries(through)
    this.#compactedThrough = through
  }

  /** False if another process has taken the number. */
  async #append(number: number, changes: RecordChanges<Value>): Promise<boolean> {
    const asFence =
      this.options.isUnknownToFormat1 || (await this.home.format.versionForChange()) >= FORMAT_VERSION
    const claim = formatEntry(this.device, number, changes, asFence)
    if (!(await this.#store.claim(claim)) && (await this.#entry(number))?.alias !== claim.alias) {
      await this.read(0)
      if (this.#position >= number) return false
      throw new InfluxError(
        'unavailable',
        'the store refused a catalog entry, but shows no other in its place',
      )
    }
    await this.#snapshotsLease.renew(SNAPSHOT_LEASE_MS)
    // The number may have been free only because its first entry was removed. Then no process will read ours.
    if (this.#snapshotThrough >= number)
      throw new InfluxError(
        'unavailable',
        'the catalog was compacted during this change, which may not have been made',
      )
    this.#apply([claim])
    if (number - this.#snapshotThrough >= this.#entriesPerSnapshot()) {
      // The change is made, whatever becomes of its snapshot, and need not wait for the older ones to go.
      await this.#takeSnapshot().then(
        (through) => void this.#snapshots.removeBefore(through).catch(ignore),
        ignore,
      )
    }
    return true
  }

  async #catchUp(): Promise<void> {
    await this.#load()
    for (let former = -1; former !== this.#snapshotThrough; ) {
      former = this.#snapshotThrough
      const [entries] = await Promise.all([this.#newEntries(), this.#snapshotsLease.renew(SNAPSHOT_LEASE_MS)])
      await this.#snapshotsLease.renew(SNAPSHOT_LEASE_MS)
      this.#apply(entries)
    }
  }

  readonly #load = untilSuccess(async () => {
    await this.#snapshotsLease.renew(0)
    if (this.#position > 0) return
    const entries = await this.#store.readClaims(this.device)
    // IoTDB shows a user without the privilege an empty journal.
    if (entries.length === 0) await this.#store.requireReadable(this.device, 'schema')
    await this.#snapshotsLease.renew(SNAPSHOT_LEASE_MS)
    this.#apply(entries)
  })

  /** Asks for one after another. Only processes that take no snapshots can have left so many that all are listed. */
  async #newEntries(): Promise<Claim[]> {
    const first = this.#position + 1
    const entries: Claim[] = []
    while (entries.length <= 2 * this.#entriesPerSnapshot()) {
      const entry = await this.#entry(first + entries.length)
      if (!entry) return entries
      entries.push(entry)
    }
    return this.#store.readClaims(this.device)
  }

  async #entry(number: number): Promise<Claim | undefined> {
    return (await this.#store.readClaims(this.device, entryName(number)))[0]
  }

  /** Applies those of the entries that directly follow the state. */
  #apply(claims: readonly Claim[]): void {
    const byNumber = new Map(claims.map((claim) => [entryNumberOf(claim), claim]))
    const following: Claim[] = []
    for (let claim = byNumber.get(this.#position + 1); claim; claim = byNumber.get(entryNumberOf(claim) + 1))
      following.push(claim)
    if (following.length === 0) return
    const state = new Map(this.#state)
    for (const [key, value] of following.flatMap((claim) => parseEntry<Value>(claim).set)) {
      const removed = value === null && state.get(key)
      if (removed && this.options.traceOf) this.#traces.add(this.options.traceOf(removed))
      if (value === null) state.delete(key)
      else state.set(key, value)
    }
    this.#isFenced ||= following.some(isFence)
    this.#advance(this.#position + following.length, state)
  }

  #advance(position: number, state: ReadonlyMap<string, Value>): void {
    this.#position = position
    this.#state = state
    this.#changedAt = performance.now()
  }

  #entriesPerSnapshot(): number {
    return Math.max(LEAST_ENTRIES_PER_SNAPSHOT, this.#state.size / RECORDS_PER_ENTRY)
  }

  async #loadNewestSnapshot(unreadable?: number): Promise<void> {
    const head = await this.#snapshots.newest()
    if (!head) return
    if (head.through === unreadable)
      throw new InfluxError('internal error', `the snapshot of root.${this.device.join('.')} is damaged`)
    if (head.through > this.#position) {
      const content = await this.#snapshots.read(head)
      if (!content) return this.#loadNewestSnapshot(head.through)
      if (head.through > this.#position) {
        this.#traces = new Set(content.traces)
        this.#isFenced = content.isFenced
        this.#advance(head.through, new Map(content.records))
      }
    }
    this.#snapshotThrough = Math.max(this.#snapshotThrough, head.through)
  }

  /** Returns the number of the last entry that it holds. */
  async #takeSnapshot(): Promise<number> {
    const through = this.#position
    if (through > this.#snapshotThrough) {
      const content = { records: [...this.#state], traces: [...this.#traces], isFenced: this.#isFenced }
      await this.#snapshots.write(through, content)
      this.#snapshotThrough = Math.max(this.#snapshotThrough, through)
    }
    return through
  }

  /** Entries up to the fence stay: a process of format 1 that has slept may be at any of them, and must meet it. */
  async #removeEntries(through: number): Promise<void> {
    const entries = await this.#store.readClaims(this.device)
    const fence = entries
      .filter(isFence)
      .reduce((first, each) => Math.min(first, entryNumberOf(each)), through)
    const keptThrough = this.options.holdsSecrets ? 0 : fence
    const replaced = entries.filter(
      (each) => entryNumberOf(each) > keptThrough && entryNumberOf(each) <= through,
    )
    if (replaced.length === 0) return
    await outlastLeases(SNAPSHOT_LEASE_MS)
    await this.#store.removeSeries(replaced.map(({ device, name }) => ({ device, field: name })))
  }
}
