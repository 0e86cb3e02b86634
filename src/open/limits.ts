// In store-options.ts, this would be part of every page's first download.

import { LIMIT_NAMES } from '../model/limit-names.js'
import { DEFAULT_LIMITS, type Limits } from '../model/limits.js'
import type { StoreOptions } from './store-options.js'

export function limitsOf(options: StoreOptions): Limits {
  const limits = { ...DEFAULT_LIMITS }
  for (const name of LIMIT_NAMES) limits[name] = options[name] ?? limits[name]
  return limits
}
