import { InfluxError } from '../../model/errors.js'
import { booleanIn, idIn, integerIn } from '../parameters.js'

const DEFAULT_PAGE_SIZE = 20
const MAX_PAGE_SIZE = 100

export interface Page<Item> {
  readonly items: readonly Item[]
  readonly links: { readonly prev?: string; readonly self: string; readonly next?: string }
}

export interface PageOptions<Item> {
  /** The page holds all items, whatever `limit` and `offset` say. */
  readonly isWhole?: boolean
  /** An order that counts before that of the ids. */
  readonly compare?: (a: Item, b: Item) => number
}

/** Applies `limit`, `offset`, `descending` and `after`. */
export function pageOf<Item extends { readonly id: string }>(
  all: readonly Item[],
  path: string,
  query: URLSearchParams,
  { isWhole, compare }: PageOptions<Item> = {},
): Page<Item> {
  const limit = integerIn(query, 'limit') ?? DEFAULT_PAGE_SIZE
  if (limit < 1 || limit > MAX_PAGE_SIZE)
    throw new InfluxError('invalid', `limit must be between 1 and ${MAX_PAGE_SIZE}`)
  const offset = Math.max(integerIn(query, 'offset') ?? 0, 0)
  const after = idIn(query, 'after')

  // By id, so that `after` keeps its place when the item that it names is gone.
  const ordered = [...all].sort((a, b) => compare?.(a, b) || (a.id < b.id ? -1 : 1))
  const isDescending = booleanIn(query, 'descending') ?? false
  if (isDescending) ordered.reverse()
  const rest = ordered.filter(({ id }) => after === undefined || (isDescending ? id < after : id > after))

  const linkAt = (start: number): string => {
    const link = new URLSearchParams(query)
    link.set('limit', String(limit))
    link.set('offset', String(start))
    return `${path}?${link}`
  }
  if (isWhole) return { items: rest, links: { self: linkAt(offset) } }
  const links = {
    prev: offset > 0 ? linkAt(Math.max(offset - limit, 0)) : undefined,
    self: linkAt(offset),
    next: offset + limit < rest.length ? linkAt(offset + limit) : undefined,
  }
  return { items: rest.slice(offset, offset + limit), links }
}
