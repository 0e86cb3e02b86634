// Users with their roles, which the API keeps apart.
import { OrgsAPI, UsersAPI } from '@influxdata/influxdb-client-apis'
import { allPages } from '../../buckets.js'
import type { Session } from '../../session.js'
import { EVERY_PERMISSION, holdsAll } from '../tokens/rights.js'

/** Every store has this user, of which only the password can be changed. */
export const OPERATOR_NAME = 'operator'

export const ROLE_NAMES = { none: 'None', member: 'Member', owner: 'Owner' } as const

export type Role = keyof typeof ROLE_NAMES

export interface Account {
  readonly id: string
  readonly name: string
  readonly status?: string
  /** Absent if the caller may not see it. */
  readonly role?: Role
  readonly isAdmin: boolean
}

export async function listAccounts({ client, may, orgID, isOperator }: Session): Promise<Account[]> {
  const [users, orgs] = [new UsersAPI(client), new OrgsAPI(client)]
  const seesRoles = may('read', 'orgs', orgID)
  const [all, owners, members, v1Users] = await Promise.all([
    allPages(async (paging) => (await users.getUsers(paging)).users),
    seesRoles ? orgs.getOrgsIDOwners({ orgID }) : undefined,
    seesRoles ? orgs.getOrgsIDMembers({ orgID }) : undefined,
    isOperator ? client.influxql<{ user: string; admin: boolean }>('SHOW USERS') : [],
  ])
  const roles = new Map(
    [...(owners?.users ?? []), ...(members?.users ?? [])].map(({ id, role }) => [id, role]),
  )
  const admins = new Set([OPERATOR_NAME, ...v1Users.flatMap(({ user, admin }) => (admin ? user : []))])
  return all
    .map(({ id = '', name, status }): Account => {
      const role = seesRoles ? (roles.get(id) ?? 'none') : undefined
      return { id, name, status, role, isAdmin: admins.has(name) }
    })
    .sort((a, b) => a.name.localeCompare(b.name))
}

/** Whether the caller holds all that the role allows, without which it can neither give it nor take over such a user. */
export function holdsRole(session: Session, role: Role): boolean {
  const allowed = EVERY_PERMISSION.filter(
    ({ action, resource }) => resource.type !== 'users' && (role === 'owner' || action === 'read'),
  )
  return role === 'none' || holdsAll(session, allowed)
}

/** Empty if the caller may not change roles. */
export function rolesOffered(session: Session): Role[] {
  if (!session.may('write', 'orgs', session.orgID)) return []
  return (Object.keys(ROLE_NAMES) as Role[]).filter((role) => holdsRole(session, role))
}

export function setRole({ client, orgID }: Session, id: string, role: Role): Promise<unknown> {
  const orgs = new OrgsAPI(client)
  if (role === 'none') return orgs.deleteOrgsIDMembersID({ orgID, userID: id })
  return orgs[role === 'owner' ? 'postOrgsIDOwners' : 'postOrgsIDMembers']({ orgID, body: { id } })
}
