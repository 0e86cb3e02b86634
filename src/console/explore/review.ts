// Asks the gateway about a query without getting its rows: what is wrong with it, what it would do, and what it costs.
import { bind, withMacros } from '../queries/bind.js'
import type { Bindings, Query } from '../queries/query.js'
import type { Session } from '../session.js'

/** Lines and columns count from 1, and the end is just past the fault. */
export interface Fault {
  readonly message: string
  readonly line?: number
  readonly column?: number
  readonly endLine?: number
  readonly endColumn?: number
}

export interface Effect {
  readonly kind: 'writes' | 'sends' | 'changes' | 'destroys'
  readonly subject: string
}

export interface Review {
  readonly errors: readonly Fault[]
  readonly effects: readonly Effect[]
}

export interface Inspection {
  readonly milliseconds: number
  readonly statements: readonly { statement: string; milliseconds: number; rows: number }[]
  readonly plan: { readonly statements: readonly string[]; readonly clientSteps: readonly string[] }
  readonly series: readonly {
    readonly bucket: string
    readonly measurement: string
    readonly tags: Readonly<Record<string, string>>
    readonly field: string
    readonly paths: readonly string[]
  }[]
  readonly hasMoreSeries: boolean
}

/** They are as long as the macros, so that a fault after one keeps its column. */
const STAND_INS = {
  timeFilter: 'time > 0'.padEnd('$timeFilter'.length),
  __interval: '1s'.padEnd('$__interval'.length),
}

/** The faults' places are those in the query's own text. */
export async function review(
  session: Session,
  query: Query,
  bindings: Bindings,
  signal?: AbortSignal,
): Promise<Review> {
  if (query.language === 'flux') return ask(session, 'analyze', query, bindings, signal)
  const found = await ask<Review>(
    session,
    'analyze',
    { ...query, text: withMacros(query.text, STAND_INS) },
    {},
    signal,
  )
  // An effect may quote its statement, and must then show the real range.
  return found.effects.length === 0 ? found : ask(session, 'analyze', query, bindings, signal)
}

/** Runs the query's reads once more, and none of its writes or requests. */
export function inspect(
  session: Session,
  query: Query,
  bindings: Bindings,
  signal: AbortSignal,
): Promise<Inspection> {
  return ask(session, 'inspect', query, bindings, signal)
}

export function describeFault({ message, line, column }: Fault): string {
  return line === undefined ? message : `Line ${line}, column ${column}: ${message}`
}

function ask<Result>(
  { client }: Session,
  verb: 'analyze' | 'inspect',
  query: Query,
  bindings: Bindings,
  signal?: AbortSignal,
): Promise<Result> {
  const bound = bind(query, bindings)
  const [type, body] =
    'flux' in bound
      ? ['application/json', JSON.stringify({ query: bound.flux, extern: bound.extern })]
      : [
          'application/x-www-form-urlencoded',
          String(
            new URLSearchParams({
              q: bound.influxql,
              db: bound.database ?? '',
              rp: bound.retentionPolicy ?? '',
            }),
          ),
        ]
  const options = { method: 'POST', headers: { 'content-type': type }, signal }
  return client.transport.request(`/api/v2/${verb}/${query.language}?org=any`, body, options)
}
