import { type ParseOptions, parseLineProtocol } from '../../src/line-protocol/parse.js'
import type { Batch } from '../../src/model/batch.js'
import { valueAt } from '../../src/model/columns.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'

export const NOW = 1_700_000_000_123_456_789n

export function parse(body: string | Uint8Array, options: Partial<ParseOptions> = {}) {
  const bytes = typeof body === 'string' ? new TextEncoder().encode(body) : body
  return parseLineProtocol(bytes, { precision: 'ns', now: NOW, limits: DEFAULT_LIMITS, ...options })
}

/** In the order of the request, each with a Map from a field's name to its type and value. */
export function pointsOf(batch: Batch) {
  const points = []
  for (const { keys, ordinals, times, fields, columns } of batch) {
    keys.forEach((key, row) => {
      const entries = fields.map(({ name, type }, at) => [name, [type, valueAt(columns[at], row)]] as const)
      points[ordinals[row]] = { ...key, time: times[row], fields: new Map(entries) }
    })
  }
  return points
}
