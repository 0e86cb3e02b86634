// What checks, rules and endpoints do alike.

import type { Shown, Update } from '../resource.js'

export const LEVELS = ['CRIT', 'WARN', 'INFO', 'OK']

/** Stands in while a resource is checked before it is made. */
export const SOME_ID = '0000000000000001'

/** A summary shows Go's zero for these. */
export const NO_TIMES = { createdAt: '0001-01-01T00:00:00Z', updatedAt: '0001-01-01T00:00:00Z' }

export const REPLACE_WHOLE: Update<Shown> = {
  method: 'PUT',
  valuesOf: (existing) => ({ ...existing, labels: undefined, links: undefined }),
}
