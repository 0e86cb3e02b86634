// A caller's query, as each side has to get it so that both mean the same by `now()`.

import { mediaTypeOf, type RouteContext } from '../api/http.js'
import { readForm } from '../api/routes/influxql.js'
import { formatRfc3339 } from '../compute/time/rfc3339.js'
import { queryTime } from '../model/time.js'
import {
  type ChangingStatement,
  changesIn,
  type Effect,
  effectOfFlux,
  effectOfInfluxql,
  SETS_PASSWORD,
} from './effects.js'
import { type WholeRequest, withParameters } from './influxdb-server.js'
import type { DeleteRequest } from './notes.js'
import type { Label } from './recorder.js'

export interface Query {
  readonly language: 'flux' | 'influxql'
  readonly effect: Effect
  readonly label: Label
  readonly now: bigint
  /** As it came. The store is told `now` beside it. */
  readonly request: WholeRequest
  /** With `now` in it, for InfluxDB. */
  readonly pinned: WholeRequest
  /** What catching up needs to know of it, if it may delete or drop something. */
  readonly deleting?: DeleteRequest
  /** Its InfluxQL statements that change something. */
  readonly changes?: readonly ChangingStatement[]
  /** Whether some of it may have run although it has failed. */
  readonly hasSeveralStatements?: boolean
  /** That of a Flux answer's cells. */
  readonly delimiter?: string
}

const FORM_NAMES = ['db', 'rp', 'epoch', 'chunked', 'chunk_size', 'params', 'pretty']
/** Strings, names, regexes and comments, which stay as they are, or else a `now()` that something is compared with. */
const COMPARED_NOW =
  /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[=!]~\s*\/(?:\\.|[^/\\])*\/|--.*|\/\*[\s\S]*?\*\/|([<>=][\s(]*)now\s*\(\s*\)/gi
/** Go's clients send this when they set no time. */
const NO_TIME = '0001-01-01T00:00:00Z'

export async function influxqlQueryOf(context: RouteContext, request: WholeRequest): Promise<Query> {
  const form = await readForm(context)
  const text = form('q') ?? ''
  const now = queryTime()
  const { effect, isImmediate } = effectOfInfluxql(text, form('params') ?? '', context.limits)
  const q = isImmediate
    ? text.replace(COMPARED_NOW, (all, before?: string) =>
        before ? `${before}'${formatRfc3339(now)}'` : all,
      )
    : text
  const body = new URLSearchParams([['q', q], ...FORM_NAMES.flatMap((name) => pairOf(name, form(name)))])
  const pinned =
    request.method === 'POST'
      ? withBody(
          { ...request, url: withParameters(request.url, { q: undefined }) },
          'application/x-www-form-urlencoded',
          String(body),
        )
      : { ...request, url: withParameters(request.url, { q }) }
  // Whatever follows these words may be a password, however it is quoted.
  const shown = effect === 'changes' || !isImmediate ? text.replace(/\b(user|password)\b.*/is, '$1 …') : text
  const changes =
    effect === 'changes'
      ? (changesIn(text, form('params') ?? '', context.limits) ?? [
          { text: shown, removes: /\b(drop|delete)\b/i.test(text) ? 'points' : undefined },
        ])
      : []
  const label = {
    request: shown !== text && changes.length > 0 ? changes.map(({ text }) => text).join('; ') : shown,
    place: form('db'),
  }
  // A query that holds a password is not stored.
  const mayDelete = changes.some(({ removes }) => removes) && !SETS_PASSWORD.test(text)
  const deleting = mayDelete
    ? { q: text, params: form('params'), db: form('db'), rp: form('rp'), now: String(now) }
    : undefined
  return {
    language: 'influxql',
    effect,
    label,
    now,
    request,
    deleting,
    changes,
    hasSeveralStatements: /;\s*\S/.test(text),
    pinned: q === text ? request : pinned,
  }
}

export async function fluxQueryOf(context: RouteContext, request: WholeRequest): Promise<Query> {
  const isRaw = mediaTypeOf(request) === 'application/vnd.flux'
  const text = await context.text()
  const document: FluxDocument = isRaw
    ? { query: text }
    : ((await context.json().catch(() => undefined)) ?? {})
  const { query, extern, dialect, now: given = NO_TIME } = document
  const now = queryTime()
  const isReadable = typeof query === 'string' && query !== ''
  // Only the one key is added, since reading and writing the JSON again would round its large numbers.
  const json = `${(isRaw ? JSON.stringify(document) : text).trimEnd().slice(0, -1)},"now":"${formatRfc3339(now)}"}`
  return {
    language: 'flux',
    effect: isReadable ? effectOfFlux(query, extern, context.limits) : 'private',
    label: {
      request: String(query).replace(/\b(\w*(?:token|password)\s*[:=]\s*)"(?:[^"\\]|\\.)*"/gi, '$1"…"'),
    },
    now,
    request,
    pinned:
      isReadable && (given ?? NO_TIME) === NO_TIME ? withBody(request, 'application/json', json) : request,
    delimiter: typeof dialect?.delimiter === 'string' ? dialect.delimiter : undefined,
  }
}

interface FluxDocument {
  readonly query?: unknown
  readonly extern?: unknown
  readonly now?: unknown
  readonly dialect?: { readonly delimiter?: unknown } | null
}

function pairOf(name: string, value: string | undefined): [string, string][] {
  return value === undefined ? [] : [[name, value]]
}

function withBody(request: WholeRequest, type: string, text: string): WholeRequest {
  return { ...request, headers: { ...request.headers, 'content-type': type }, body: Buffer.from(text) }
}
