// Says who is making a request, and whether their token's permissions allow an action. The rules and the wording of a
// refusal are InfluxDB's.

import type { Permission, TokenSettings } from '../../catalog/tokens.js'
import { InfluxError } from '../../model/errors.js'
import { ORGANIZATION_ID } from '../../model/identity.js'

export interface Caller extends Pick<TokenSettings, 'permissions'> {
  /** That of the stored token, or of the user who has logged in. */
  readonly id?: string
  /** Absent for the operator's tokens. */
  readonly userId?: string
  /** Present if InfluxQL is held to the rules of InfluxDB 1.x. */
  readonly v1?: V1Rules
  /** Present if the request has given up all rights but that to read buckets. Its refusals then say so. */
  readonly isReadOnly?: boolean
}

export interface V1Rules {
  readonly name: string
  holds(privilege: 'READ' | 'WRITE', database: string): boolean
}

/** The id of whoever comes without credentials, on a gateway that allows that. */
export const ANONYMOUS_ID = 'anonymous'

/**
 * `write` on a bucket also lets a token change and drop it. These types of permission, which no token has, allow only
 * writing its points and deleting them.
 */
export const POINTS = 'points'
export const DELETES = 'deletes'

export const OPERATOR: Caller = { permissions: 'all' }
export const NOBODY: Caller = { permissions: [] }

/** Without an id, the question is about every resource of the type. */
export function may(caller: Caller, action: Permission['action'], type: string, id?: string): boolean {
  return (
    caller.permissions === 'all' ||
    caller.permissions.some(
      (held) => held.action === action && held.type === type && (held.id === undefined || held.id === id),
    )
  )
}

export function mayChangePoints(
  caller: Caller,
  how: typeof POINTS | typeof DELETES,
  bucketId: string,
): boolean {
  return may(caller, 'write', 'buckets', bucketId) || may(caller, 'write', how, bucketId)
}

/** The same caller, who may now only read the buckets that it could. */
export function asReader({ id, userId, v1, permissions }: Caller): Caller {
  const reading: Permission = { action: 'read', type: 'buckets' }
  const isReading = ({ action, type }: Permission): boolean =>
    action === reading.action && type === reading.type
  return {
    id,
    userId,
    v1: v1 && {
      name: v1.name,
      holds: (privilege, database) => privilege === 'READ' && v1.holds(privilege, database),
    },
    isReadOnly: true,
    permissions: permissions === 'all' ? [reading] : permissions.filter(isReading),
  }
}

export function readOnlyRefusal(): InfluxError {
  return new InfluxError(
    'forbidden',
    'this query may only read buckets, since it is live or was sent with readOnly',
  )
}

/** The code with which to refuse work on data. Someone who has not logged in is asked to. */
export function refusalCode(caller: Caller): 'unauthorized' | 'forbidden' {
  return caller.id === ANONYMOUS_ID ? 'unauthorized' : 'forbidden'
}

/** Refuses as InfluxDB's management routes do. */
export function demand(caller: Caller, action: Permission['action'], type: string, id?: string): void {
  if (may(caller, action, type, id)) return
  if (caller.isReadOnly) throw readOnlyRefusal()
  throw new InfluxError('unauthorized', `${describePermission({ action, type, id })} is unauthorized`)
}

export function describePermission({ action, type, id }: Permission): string {
  return `${action}:orgs/${ORGANIZATION_ID}/${type}${id === undefined ? '' : `/${id}`}`
}
