import type { Kind } from '../resource.js'
import { BUCKETS } from './bucket.js'
import { CHECKS } from './check.js'
import { DASHBOARDS } from './dashboard.js'
import { ENDPOINTS } from './endpoint.js'
import { LABELS } from './label.js'
import { RULES } from './rule.js'
import { TASKS } from './task.js'
import { TELEGRAFS } from './telegraf.js'
import { VARIABLES } from './variable.js'

/** In the order of reading and applying, in which nothing comes before what it refers to. */
export const KINDS: readonly Kind[] = [
  LABELS,
  VARIABLES,
  DASHBOARDS,
  ENDPOINTS,
  RULES,
  CHECKS,
  TASKS,
  TELEGRAFS,
  BUCKETS,
]

/** `Check` and `NotificationEndpoint` stand for all of their kinds. */
export function kindNamed(name: string): Kind | undefined {
  if (name === 'Check') return CHECKS
  return name === 'NotificationEndpoint' ? ENDPOINTS : KINDS.find(({ names }) => names.includes(name))
}
