import { ignore, sleep, untilSuccess } from '../../compute/async.js'
import { InfluxError } from '../../model/errors.js'
import { newId } from '../../model/ids.js'
import type { RecordChanges, Records } from '../../model/records.js'
import type { Claim, Path, Store } from '../../stores/store.js'
import { decodeNode, encodeNode } from '../names.js'

interface Entry<Value> {
  /** Makes the alias unique, and lets a writer recognise its own entry after a lost answer. */
  readonly id: string
  readonly set: readonly (readonly [key: string, value: Value | null])[]
}

/** What must hold before a journal is read or changed. */
export interface JournalGuard {
  beforeRead(): Promise<void>
  beforeChange(): Promise<void>
}

/** Past this many new entries, one listing is cheaper than asking for each. */
const PROBES_BEFORE_LISTING = 8
/** Allows for clocks that run at slightly different speeds. */
const LEASE_MARGIN = 1.05

/** Records kept as the claims `v1`, `v2`… of one device. Claiming the next version is the compare-and-set. */
export class Journal<Value> implements Records<Value> {
  #state: ReadonlyMap<string, Value> = new Map()
  #version = 0
  /** When the last completed check began: the state holds every change made before then. */
  #checkedAt = Number.NEGATIVE_INFINITY
  #changedAt = Number.NEGATIVE_INFINITY
  #check?: { readonly startedAt: number; readonly done: Promise<void> }
  /** Changes from this process take turns, so that they do not race one another. */
  #lastChange: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly store: Store,
    private readonly device: Path,
    private readonly guard?: JournalGuard,
  ) {}

  async read(maxAgeMs: number = this.store.leaseMs): Promise<ReadonlyMap<string, Value>> {
    const now = performance.now()
    const age = now - this.#checkedAt
    if (age >= maxAgeMs) {
      await (this.#check && now - this.#check.startedAt < maxAgeMs ? this.#check.done : this.#startCheck())
    } else if (age > maxAgeMs * 0.75 && !this.#check) {
      // Renewing early keeps a busy process from ever waiting. If it fails, the read after expiry reports that.
      this.#startCheck().catch(ignore)
    }
    return this.#state
  }

  change(
    decide: (current: ReadonlyMap<string, Value>) => RecordChanges<Value> | Promise<RecordChanges<Value>>,
  ): Promise<ReadonlyMap<string, Value>> {
    const changed = this.#lastChange.then(async () => {
      for (;;) {
        await this.read(0)
        const version = this.#version + 1
        const changes = [...(await decide(this.#state))]
        if (changes.length === 0 || (await this.#append(version, changes))) return this.#state
      }
    })
    this.#lastChange = changed.catch(ignore)
    return changed
  }

  async settle(): Promise<void> {
    const until = this.#changedAt + this.store.leaseMs * LEASE_MARGIN
    while (performance.now() < until) await sleep(until - performance.now())
  }

  async #append(version: number, changes: RecordChanges<Value>): Promise<boolean> {
    await this.guard?.beforeChange()
    const entry: Entry<Value> = {
      id: newId(),
      set: Array.from(changes, ([key, value]) => [key, value ?? null]),
    }
    const claim = { device: this.device, name: `v${version}`, alias: encodeNode(JSON.stringify(entry)) }
    const [winner] = (await this.store.claim(claim)) ? [claim] : await this.#claimsOf(version)
    if (winner === undefined) {
      throw new InfluxError(
        'unavailable',
        'the store refused a catalog entry, but shows no other in its place',
      )
    }
    this.#apply([winner])
    return winner.alias === claim.alias
  }

  #startCheck(): Promise<void> {
    const startedAt = performance.now()
    const done = this.#catchUp()
      .then(() => {
        this.#checkedAt = Math.max(this.#checkedAt, startedAt)
      })
      .finally(() => {
        if (this.#check?.done === done) this.#check = undefined
      })
    this.#check = { startedAt, done }
    return done
  }

  async #catchUp(): Promise<void> {
    await this.#load()
    for (let probes = 1; ; probes++) {
      const next = await this.#claimsOf(this.#version + 1)
      if (next.length === 0) return
      this.#apply(probes === PROBES_BEFORE_LISTING ? await this.store.readClaims(this.device) : next)
    }
  }

  readonly #load = untilSuccess(async () => {
    await this.guard?.beforeRead()
    const claims = await this.store.readClaims(this.device)
    // IoTDB shows a user without the privilege an empty journal.
    if (claims.length === 0) await this.store.requireReadable(this.device, 'schema')
    this.#apply(claims)
  })

  #claimsOf(version: number): Promise<Claim[]> {
    return this.store.readClaims(this.device, `v${version}`)
  }

  /** Applies the entries that directly follow the current version. */
  #apply(claims: readonly Claim[]): void {
    const aliases = new Map(claims.map((claim) => [claim.name, claim.alias]))
    const state = new Map(this.#state)
    let version = this.#version
    for (let alias = aliases.get(`v${version + 1}`); alias; alias = aliases.get(`v${version + 1}`)) {
      for (const [key, value] of this.#parse(alias, ++version).set) {
        if (value === null) state.delete(key)
        else state.set(key, value)
      }
    }
    if (version === this.#version) return
    this.#state = state
    this.#version = version
    this.#changedAt = performance.now()
  }

  #parse(alias: string, version: number): Entry<Value> {
    try {
      return JSON.parse(decodeNode(alias))
    } catch {
      throw new InfluxError(
        'internal error',
        `the catalog entry root.${this.device.join('.')}.v${version} is damaged`,
      )
    }
  }
}
