import type { Permission } from '../../tree/tokens.js'

export interface Caller {
  readonly permissions: readonly Permission[] | 'all'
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
