// The options of a store, and how they are checked. A program may give them as values or in the URL's query, and both
// pass the same checks.

import { LIMIT_NAMES } from '../model/limit-names.js'
import type { Limits } from '../model/limits.js'
import { IllegalArgumentError } from './upstream.js'

/** Settings of a store URL. Each can also stand in the URL's query, which then wins. */
export interface StoreOptions extends Partial<Limits> {
  /** The name under which the one organization is listed. Requests may use any name. */
  org?: string
  /** The organization's id, for programs that bring the one that it had in InfluxDB. */
  orgId?: string
  /** Whether a write creates a missing bucket. On by default. */
  createBuckets?: boolean
  /** Lets instants that a `ms` or `us` server cannot tell apart overwrite each other. Off by default. */
  mergeTimes?: boolean
  /** Whether the store computes what it can of a query. The answers are the same. On by default. */
  pushDown?: boolean
  /** Whether a process that often reads a bucket keeps an index of its series. The answers are the same. On by default. */
  seriesIndex?: boolean
  /** Whether small writes, and the new names of many measurements, share a call to the store. On by default. */
  combineWrites?: boolean
  /** Whether this process runs the store's tasks. A gateway does by default, and a client, until it is closed, only if asked. */
  runTasks?: boolean
  /** A query that takes this long is logged. 0 logs none, which is the default everywhere but in the gateway. */
  slowQueryMs?: number
  /** The hosts that Flux may send requests to, such as `hooks.slack.com`, `*.example.com:443` or `10.0.0.0/8`. None by default. */
  allowHosts?: string | readonly string[]
  /** Encrypts stored secrets: at least 32 random characters. Of several, the first encrypts and all decrypt. */
  secretsKey?: string | readonly string[]
  /** The URL of an InfluxDB that gets every write too. Node only. */
  mirror?: string
  /** That InfluxDB's token, or `user:password` for 1.x. */
  mirrorToken?: string
  /** Which side answers. The other never fails or slows a request. Required with `mirror`. */
  mirrorAnswers?: 'influxdb' | 'iotdb'
  /** The share of queries that go to both sides to be compared, from 0 to 1. None by default. */
  mirrorCompare?: number
  /** The most connections to IoTDB. */
  poolSize?: number
  /** A PEM file of the authorities that `iotdbs://` trusts in place of Node's own. */
  caFile?: string
  /** Whether `iotdbs://` verifies the server's certificate. On by default. */
  rejectUnauthorized?: boolean
  /** Milliseconds that a client waits for an answer or its next part; 0 is for ever. 10000 by default. */
  timeout?: number
}

export type OptionName = keyof StoreOptions
export type OptionKind = 'text' | 'id' | 'switch' | 'count' | 'delay'

export const OPTION_KINDS: ReadonlyMap<OptionName, OptionKind> = new Map<OptionName, OptionKind>([
  ['org', 'text'],
  ['orgId', 'id'],
  ['createBuckets', 'switch'],
  ['mergeTimes', 'switch'],
  ['pushDown', 'switch'],
  ['seriesIndex', 'switch'],
  ['combineWrites', 'switch'],
  ['runTasks', 'switch'],
  ['slowQueryMs', 'delay'],
  ['allowHosts', 'text'],
  ['secretsKey', 'text'],
  ['mirror', 'text'],
  ['mirrorToken', 'text'],
  ['mirrorAnswers', 'text'],
  ['mirrorCompare', 'text'],
  ['poolSize', 'count'],
  ['caFile', 'text'],
  ['rejectUnauthorized', 'switch'],
  ['timeout', 'delay'],
  ...LIMIT_NAMES.map((name) => [name, 'count'] as const),
])

/** Takes a value or its text. The error never repeats the value, which may be a misplaced secret. */
export function readOption(name: string, kind: OptionKind, value: unknown): string | number | boolean {
  const text = String(value)
  if (kind === 'text') {
    if (text !== '') return text
    throw new IllegalArgumentError(`${name} must not be empty`)
  }
  if (kind === 'id') {
    // Not `isId`, whose module would come into every page's first download.
    if (/^(?!0+$)[\da-f]{16}$/i.test(text)) return text.toLowerCase()
    throw new IllegalArgumentError(`${name} must be an id of 16 hex digits`)
  }
  if (kind === 'switch') {
    if (text === 'true' || text === 'false') return text === 'true'
    throw new IllegalArgumentError(`${name} must be true or false`)
  }
  const least = kind === 'count' ? 1 : 0
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text)
  throw new IllegalArgumentError(`${name} must be a whole number, at least ${least}`)
}

/** Checks and merges both sources, in an order of keys that does not depend on them. */
export function mergeOptions(given: StoreOptions, query: URLSearchParams): StoreOptions {
  for (const name of query.keys()) {
    if (!OPTION_KINDS.has(name as OptionName)) {
      const known = [...OPTION_KINDS.keys()].join(', ')
      throw new IllegalArgumentError(`Unknown option "${name}" in the URL. The options are ${known}`)
    }
  }
  const merged: Record<string, unknown> = {}
  for (const [name, kind] of OPTION_KINDS) {
    const value = query.getAll(name).pop() ?? given[name]
    if (value != null) merged[name] = readOption(name, kind, value)
  }
  return merged
}
