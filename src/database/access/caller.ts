// Says who is making a request, and whether their token's permissions allow an action. The rules and the wording of a
// refusal are InfluxDB's.

import type { Permission, TokenSettings } from '../../catalog/tokens.js'
import { InfluxError } from '../../model/errors.js'
import { ORGANIZATION_ID } from '../../model/identity.js'

export interface Caller extends Pick<TokenSettings, 'permissions'> {
  /** That of the token, if it is a stored one. */
  readonly id?: string
}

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

/** Refuses as InfluxDB's management routes do. */
export function demand(caller: Caller, action: Permission['action'], type: string, id?: string): void {
  if (!may(caller, action, type, id))
    throw new InfluxError('unauthorized', `${describePermission({ action, type, id })} is unauthorized`)
}

export function describePermission({ action, type, id }: Permission): string {
  return `${action}:orgs/${ORGANIZATION_ID}/${type}${id === undefined ? '' : `/${id}`}`
}
