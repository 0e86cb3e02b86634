// A view's properties. The API keeps whatever it is given, so any member may be absent, and unknown ones must survive a save.
import type { Query } from '../../queries/query.js'

export interface StoredQuery {
  readonly text?: string
  readonly [other: string]: unknown
}

export interface Color {
  readonly id: string
  readonly type: string
  readonly hex: string
  readonly name: string
  readonly value: number
}

export interface Properties {
  readonly type?: string
  readonly queries?: readonly StoredQuery[]
  readonly colors?: readonly Color[]
  readonly note?: string
  readonly [other: string]: unknown
}

/**
 * InfluxDB's views hold only Flux, and its templates keep nothing of a query but the text. So InfluxQL is marked in the
 * text, by a comment of its own syntax: `-- InfluxQL {"database":"telegraf"}`.
 */
const INFLUXQL_MARK = /^-- InfluxQL (\{.*\})\r?(?:\n|$)/

/** Gives the members that the console relies on their types. A cell that was created without a view becomes a graph. */
export function wellFormed(properties: Properties = {}): Properties {
  const { type, note, queries, colors } = properties
  const objectsIn = (list: unknown): never[] =>
    Array.isArray(list) ? (list.filter((each) => typeof each === 'object' && each !== null) as never[]) : []
  return {
    ...properties,
    ...(typeof type !== 'string' && { type: 'xy', shape: 'chronograf-v2' }),
    ...(note !== undefined && typeof note !== 'string' && { note: '' }),
    ...(queries !== undefined && { queries: objectsIn(queries) }),
    ...(colors !== undefined && { colors: objectsIn(colors) }),
  }
}

/** Those that there is something to run of. */
export function queriesOf(properties: Properties): Query[] {
  if (properties.type === 'markdown') return []
  return (properties.queries ?? []).map(readQuery).filter(({ text }) => text.trim() !== '')
}

export function readQuery(stored: StoredQuery): Query {
  const text = String(stored.text ?? '')
  const [mark, json] = INFLUXQL_MARK.exec(text) ?? []
  if (mark === undefined) return { language: 'flux', text }
  try {
    const { database, retentionPolicy } = JSON.parse(json)
    return { language: 'influxql', text: text.slice(mark.length), database, retentionPolicy }
  } catch {
    return { language: 'influxql', text }
  }
}

/** In `advanced` mode InfluxDB's own pages show the text, and not what their builder last held. */
export function storeQuery(query: Query, former: StoredQuery = { name: '' }): StoredQuery {
  if (query.language === 'flux') return { ...former, text: query.text, editMode: 'advanced' }
  const { database, retentionPolicy } = query
  const text = `-- InfluxQL ${JSON.stringify({ database, retentionPolicy })}\n${query.text}`
  return { ...former, text, editMode: 'advanced' }
}

/** The member at a path such as `axes.y.bounds.0`. */
export function memberAt(properties: Properties, path: string): unknown {
  return path.split('.').reduce<unknown>((parent, key) => (parent as Properties)?.[key], properties)
}

export function withMember(properties: Properties, path: string, value: unknown): Properties {
  function replace(parent: unknown, [key, ...rest]: string[]): unknown {
    if (key === undefined) return value
    const member = replace((parent as Properties)?.[key], rest)
    // The only lists that a path leads into are pairs of bounds, in which an empty text means none.
    if (/^\d$/.test(key)) return Object.assign(['', ''], parent, { [key]: member })
    return { ...(parent as object), [key]: member }
  }
  return replace(properties, path.split('.')) as Properties
}
