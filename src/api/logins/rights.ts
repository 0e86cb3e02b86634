// Turns a user's role, tokens and grants, and a gateway's open buckets, into a caller's permissions.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { type MappingRecord, mappingsOf } from '../../catalog/mappings.js'
import type { Permission, Token } from '../../catalog/tokens.js'
import type { Privilege, Role, User } from '../../catalog/users.js'
import { groupBy } from '../../compute/collections/collections.js'
import { ANONYMOUS_ID, type Caller, DELETES, POINTS } from '../../database/access/caller.js'
import type { Records } from '../../model/records.js'
import type { Journals } from '../access/authenticate.js'
import { EVERY_PERMISSION } from '../access/permissions.js'

/** What may be used without credentials: buckets, 1.x databases with all their policies, or `database/policy`. */
export interface OpenNames {
  readonly read: readonly string[]
  readonly write: readonly string[]
}

/** A bucket with its names. */
interface Place {
  readonly id: string
  readonly databases: readonly string[]
  /** Its own, its databases', and `database/policy` for each of those. */
  readonly names: readonly string[]
}

/** Before a user's id, it names a caller with only that user's role, as which InfluxDB runs a task. */
export const ROLE_OF = 'role of '

const CLOSED: OpenNames = { read: [], write: [] }

export function includes(held: Privilege | undefined, wanted: 'READ' | 'WRITE'): boolean {
  return held === wanted || held === 'ALL PRIVILEGES'
}

export function isHeldToV1({ isV1, isAdmin, role }: User): boolean {
  return isV1 === true && !isAdmin && role === undefined
}

/** Users belong to no organization, so no role in one gives rights to them. */
export function permissionsOfRole(role: Role): Permission[] {
  return EVERY_PERMISSION.filter(
    ({ action, type }) => type !== 'users' && (role === 'owner' || action === 'read'),
  )
}

/** What a user may do apart from its grants. As in InfluxDB 2.x, that includes all that its tokens may. */
export function ownPermissions(user: User, tokens: readonly Token[]): Caller['permissions'] {
  if (user.isAdmin) return 'all'
  const readSelf: Permission = { action: 'read', type: 'users', id: user.id }
  if (isHeldToV1(user)) return [readSelf]
  const byRole = user.role === undefined ? [] : permissionsOfRole(user.role)
  const byTokens = tokens
    .filter(({ userId, isActive }) => userId === user.id && isActive)
    .flatMap(({ permissions }) => (permissions === 'all' ? EVERY_PERMISSION : permissions))
  return [readSelf, { ...readSelf, action: 'write' }, ...byRole, ...byTokens]
}

export class Rights {
  readonly #buckets: Records<BucketRecord>
  readonly #mappings: Records<MappingRecord>
  #known?: { readonly buckets: object; readonly mappings: object; readonly places: readonly Place[] }

  constructor(journals: Journals) {
    this.#buckets = journals.records('buckets')
    this.#mappings = journals.records('mappings')
  }

  /** A caller that holds rights by name is good for a request that has called this. */
  async refresh(): Promise<void> {
    await Promise.all([this.#buckets.read(), this.#mappings.read()])
  }

  anonymous(open: OpenNames): Caller {
    return this.#byNames({ id: ANONYMOUS_ID, permissions: [] }, new Map(), open, ANONYMOUS_ID)
  }

  /** A user of 1.x gets what is open too: its collectors worked while the server ignored their password. */
  ofUser(user: User, tokens: readonly Token[], open: OpenNames = CLOSED): Caller {
    const caller = { id: user.id, userId: user.id, permissions: ownPermissions(user, tokens) }
    const grants = new Map(user.grants)
    if (isHeldToV1(user)) return this.#byNames(caller, grants, open, user.name)
    return grants.size > 0 ? this.#byNames(caller, grants, CLOSED) : caller
  }

  /**
   * Other processes learn of a new bucket when they are asked for it, which is after they have identified the caller.
   * So the permissions are worked out when they are used, from all that this process then knows.
   */
  #byNames(caller: Caller, grants: ReadonlyMap<string, Privilege>, open: OpenNames, v1Name?: string): Caller {
    const { permissions: own } = caller
    if (own === 'all') return caller
    const isGranted = (wanted: 'READ' | 'WRITE', { databases }: Place): boolean =>
      databases.some((database) => includes(grants.get(database), wanted))
    const isOpen = (wanted: 'READ' | 'WRITE', { names }: Place): boolean =>
      (wanted === 'READ' ? open.read : open.write).some((name) => names.includes(name))

    function* permissionsOn(place: Place): Generator<Permission> {
      const { id } = place
      if (isGranted('READ', place) || isOpen('READ', place)) yield { action: 'read', type: 'buckets', id }
      if (isGranted('WRITE', place) || isOpen('WRITE', place)) yield { action: 'write', type: POINTS, id }
      if (isGranted('WRITE', place)) yield { action: 'write', type: DELETES, id }
    }

    let last: { readonly places: readonly Place[]; readonly permissions: Permission[] } | undefined
    const current = (): Permission[] => {
      const places = this.#places()
      if (last?.places !== places)
        last = { places, permissions: [...own, ...places.flatMap((place) => [...permissionsOn(place)])] }
      return last.permissions
    }
    const holds = (wanted: 'READ' | 'WRITE', database: string): boolean =>
      includes(grants.get(database), wanted) ||
      this.#places().some((place) => place.databases.includes(database) && isOpen(wanted, place))
    return {
      id: caller.id,
      userId: caller.userId,
      v1: v1Name === undefined ? undefined : { name: v1Name, holds },
      get permissions() {
        return current()
      },
    }
  }

  #places(): readonly Place[] {
    const [buckets, mappings] = [this.#buckets.known, this.#mappings.known]
    if (this.#known?.buckets === buckets && this.#known.mappings === mappings) return this.#known.places
    const living = [...buckets.values()].filter((bucket) => !bucket.isDropped)
    const byBucket = groupBy(mappingsOf(mappings, living), (mapping) => mapping.bucketId)
    const places = living.map(({ id, name }) => {
      const own = byBucket.get(id) ?? []
      const databases = own.map(({ database }) => database)
      const policies = own.map(({ database, retentionPolicy }) => `${database}/${retentionPolicy}`)
      return { id, databases, names: [name, ...databases, ...policies] }
    })
    this.#known = { buckets, mappings, places }
    return places
  }
}
