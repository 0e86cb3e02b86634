// Reads and makes the claims that fix a measurement's shape: the position of each tag key, and the first type of each
// field. The store grants a name or an alias only once, so processes that race agree on the winner. Claims never
// change, so what is known here only grows.

import { decodeNode, encodeNode } from '../../catalog/names.js'
import { ignore } from '../../compute/scheduling/async.js'
import type { FieldSpec } from '../../model/batch.js'
import type { FieldType } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import type { Claim, Path } from '../../stores/store.js'
import type { ClaimBatches } from './claim-batches.js'
import { tick } from './tick.js'

const TAG = 'tag:'
const FIELD = 'field:'
const POSITION = 'position:'
const FIELD_ALIAS = /^(float|integer|unsigned|string|boolean)(?:\/([^:]+))?:/

export class MeasurementClaims {
  readonly tagKeys: string[] = []
  readonly fields = new Map<string, FieldSpec>()
  /** Every claim that was made before this tick is known here. */
  #loadedAt = 0
  #lastClaim: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly batches: ClaimBatches,
    private readonly device: Path,
  ) {}

  get size(): number {
    return this.tagKeys.length + this.fields.size
  }

  /** Whether every claim from before the tick is known here. */
  isLoaded(since: number): boolean {
    return this.#loadedAt > since
  }

  /** Reads the claims, unless a read that began after the tick already has. */
  async load(since: number): Promise<void> {
    if (this.isLoaded(since)) return
    const { claims, startedAt } = await this.batches.read(this.device)
    this.absorb(claims, startedAt)
  }

  /** Learns the claims of a listing that began at the tick. */
  absorb(claims: readonly Claim[], startedAt: number): void {
    const keysByAlias = new Map<string, string>()
    for (const { name, alias } of claims) {
      const type = FIELD_ALIAS.exec(alias)
      if (name.startsWith(TAG)) {
        keysByAlias.set(alias, decodeNode(name.slice(TAG.length)))
      } else if (name.startsWith(FIELD) && type) {
        const field = decodeNode(name.slice(FIELD.length))
        this.fields.set(field, {
          name: field,
          type: type[1] as FieldType,
          declared: type[2] && decodeNode(type[2]),
        })
      }
    }
    // Positions are claimed one after another, so a gap means that the rest came after the listing began.
    for (let key = keysByAlias.get(this.#nextPosition()); key; key = keysByAlias.get(this.#nextPosition())) {
      this.tagKeys.push(key)
    }
    this.#loadedAt = Math.max(this.#loadedAt, startedAt)
  }

  /** Gives each key a position, in this order unless another process is quicker. One at a time, or a race could leave a gap. */
  claimTagKeys(keys: readonly string[]): Promise<void> {
    return this.#inTurn(async () => {
      for (const key of keys) {
        while (!this.tagKeys.includes(key)) {
          const known = this.tagKeys.length
          const claim = { device: this.device, name: TAG + encodeNode(key), alias: this.#nextPosition() }
          if (await this.batches.take([claim])) this.absorb([claim], 0)
          else await this.load(tick())
          if (this.tagKeys.length === known) throw unexplainedRefusal(`tag key ${JSON.stringify(key)}`)
        }
      }
    })
  }

  /** Afterwards each field has a type: this one, unless another process was quicker. */
  claimFields(fields: readonly FieldSpec[]): Promise<void> {
    return this.#inTurn(async () => {
      const unclaimed = (): FieldSpec[] => fields.filter((field) => !this.fields.has(field.name))
      const claims = unclaimed().map(({ name, type, declared }) => {
        const fullType = declared === undefined ? type : `${type}/${encodeNode(declared)}`
        const alias = `${fullType}:${encodeNode(name)}`
        return { device: this.device, name: FIELD + encodeNode(name), alias }
      })
      if (claims.length === 0) return
      if (await this.batches.take(claims)) this.absorb(claims, 0)
      else await this.load(tick())
      const [missing] = unclaimed()
      if (missing) throw unexplainedRefusal(`field ${JSON.stringify(missing.name)}`)
    })
  }

  #nextPosition(): string {
    return `${POSITION}${this.tagKeys.length + 1}`
  }

  /** Concurrent writes usually bring the same names, and would only race one another for them. */
  #inTurn(task: () => Promise<void>): Promise<void> {
    const done = this.#lastClaim.then(task)
    this.#lastClaim = done.catch(ignore)
    return done
  }
}

function unexplainedRefusal(what: string): InfluxError {
  return new InfluxError(
    'unavailable',
    `the store refused the claim for ${what}, but shows no other in its place`,
  )
}
