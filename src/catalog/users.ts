// The users of a store: those of InfluxDB 2.x's API and those of 1.x's CREATE USER, under one set of names. A change
// waits out the lease, so every process obeys it once the call has returned.

import { entryOf } from '../compute/collections/collections.js'
import { InfluxError } from '../model/errors.js'
import { USER } from '../model/identity.js'
import { newId } from '../model/ids.js'
import { LAST_RESORT, type Records } from '../model/records.js'

export type Privilege = 'READ' | 'WRITE' | 'ALL PRIVILEGES' | 'NO PRIVILEGES'
export type Role = 'owner' | 'member'

/** Kept under the user's id. */
export interface UserRecord {
  readonly name: string
  readonly isActive: boolean
  /** A slow hash, which names its own algorithm. */
  readonly passwordHash?: string
  /** Changes whenever the user's sessions must end. */
  readonly stamp?: string
  /** In the organization. */
  readonly role?: Role
  /** Made as in InfluxDB 1.x, and so held to its rules for as long as it has no role. */
  readonly isV1?: boolean
  /** Has every permission. */
  readonly isAdmin?: boolean
  readonly grants?: readonly (readonly [database: string, privilege: Privilege])[]
}

export interface User extends UserRecord {
  readonly id: string
}

/** Every store has this user. It is stored only once it has a password. */
export const OPERATOR_USER: User = { ...USER, isActive: true, isAdmin: true, role: 'owner' }

const MAX_NAME_LENGTH = 256

type State = ReadonlyMap<string, UserRecord>

interface Index {
  readonly byId: ReadonlyMap<string, User>
  readonly byName: ReadonlyMap<string, User>
}

export class Users {
  readonly #indexes = new WeakMap<State, Index>()

  constructor(private readonly records: Records<UserRecord>) {}

  /** In order of creation, the operator first. */
  async list(): Promise<User[]> {
    return [...this.#indexOf(await this.records.read()).byId.values()]
  }

  async byId(id: string): Promise<User | undefined> {
    return this.#indexOf(await this.records.read()).byId.get(id)
  }

  async byName(name: string): Promise<User | undefined> {
    return this.#indexOf(await this.records.read()).byName.get(name)
  }

  /** A taken name is a `conflict`. */
  async create(record: UserRecord, id: string = newId()): Promise<User> {
    await this.records.change((state) => {
      this.#checkName(state, record.name)
      return [[id, record]]
    })
    await this.records.settle()
    return { ...record, id }
  }

  async update(id: string, changesOf: (user: User) => Partial<UserRecord>): Promise<User> {
    const state = await this.records.change((current) => {
      const old = existingUser(this.#indexOf(current).byId.get(id))
      const { id: _, ...record } = { ...old, ...changesOf(old) }
      const { name, isActive, isAdmin, role, passwordHash } = record
      if (id === USER.id && !(name === USER.name && isActive && isAdmin && role === 'owner'))
        throw operatorIsFixed()
      if (name !== old.name) this.#checkName(current, name)
      const endsSessions = !isActive || passwordHash !== old.passwordHash
      return [[id, endsSessions ? { ...record, stamp: newId() } : record]]
    }, LAST_RESORT)
    await this.records.settle()
    return existingUser(this.#indexOf(state).byId.get(id))
  }

  async remove(id: string): Promise<void> {
    if (id === USER.id) throw operatorIsFixed()
    await this.records.change((state) => {
      existingUser(this.#indexOf(state).byId.get(id))
      return [[id, undefined]]
    }, LAST_RESORT)
    await this.records.settle()
  }

  /** Takes a dropped database out of all grants, so that a later one of its name starts without any. */
  async forgetDatabase(database: string): Promise<void> {
    await this.records.change(
      (state) =>
        [...state].flatMap(([id, { grants = [], ...rest }]) => {
          const kept = grants.filter(([name]) => name !== database)
          return kept.length < grants.length ? [[id, { ...rest, grants: kept }] as const] : []
        }),
      LAST_RESORT,
    )
    await this.records.settle()
  }

  #checkName(state: State, name: string): void {
    checkLoginName(name)
    if (this.#indexOf(state).byName.has(name))
      throw new InfluxError('conflict', `user with name ${name} already exists`)
  }

  #indexOf(state: State): Index {
    return entryOf(this.#indexes, state, () => {
      const users = [OPERATOR_USER, ...Array.from(state, ([id, record]) => ({ ...record, id }))]
      return {
        byId: new Map(users.map((user) => [user.id, user])),
        byName: new Map(users.map((user) => [user.name, user])),
      }
    })
  }
}

export function checkLoginName(name: string): void {
  if (name === '') throw new InfluxError('invalid', 'username required')
  if (name.length > MAX_NAME_LENGTH)
    throw new InfluxError('invalid', `a user's name may have at most ${MAX_NAME_LENGTH} characters`)
}

export function existingUser(user: User | undefined): User {
  if (user === undefined) throw new InfluxError('not found', 'user not found')
  return user
}

function operatorIsFixed(): InfluxError {
  return new InfluxError('forbidden', `only the password of the user ${USER.name} can be changed`)
}
