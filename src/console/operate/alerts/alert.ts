// Checks and notification rules, which the API treats alike.
import { allPages } from '../../buckets.js'
import type { Session } from '../../session.js'

/** By the name of their route and permission. */
export const NOUNS = { checks: 'check', notificationRules: 'rule' } as const

export type AlertType = keyof typeof NOUNS

export interface Alert {
  readonly id: string
  readonly name: string
  readonly description?: string
  /** A check's method, such as `threshold`, or the kind of a rule's endpoint. */
  readonly type: string
  readonly status: 'active' | 'inactive'
  readonly every?: string
  readonly offset?: string
  readonly taskID: string
  readonly lastRunError?: string
  readonly query?: { readonly text: string }
  readonly statusRules?: readonly { readonly currentLevel: string; readonly previousLevel: string | null }[]
}

export const REFRESH_MS = 10_000

export function pathOf(type: AlertType, id: string): string {
  return `/api/v2/${type}/${encodeURIComponent(id)}`
}

/** By name. */
export async function listAlerts(
  { request, orgID }: Session,
  type: AlertType,
  signal: AbortSignal,
): Promise<Alert[]> {
  const all = await allPages(async ({ limit, offset }) => {
    const path = `/api/v2/${type}?orgID=${orgID}&limit=${limit}&offset=${offset}`
    return (await request<Record<AlertType, Alert[]>>('GET', path, undefined, signal))[type]
  })
  return all.sort((a, b) => a.name.localeCompare(b.name))
}

/** The statuses that a rule sends, such as `ok to crit`. */
export function triggersOf({ statusRules = [] }: Alert): string[] {
  return statusRules.map(({ previousLevel, currentLevel }) =>
    (previousLevel ? `${previousLevel} to ${currentLevel}` : currentLevel).toLowerCase(),
  )
}
