// The devices of a measurement mostly have the same fields. Where many devices are remembered, equal lists of fields are
// therefore one shared array, which saves memory and lets most comparisons go by identity.

import { pathId } from '../../catalog/names.js'
import { BoundedCache } from '../../compute/collections/bounded-cache.js'

const lists = new BoundedCache<string, readonly string[]>(2000)

/** A write asks for the same union once for each of its devices. */
let latest: Record<'known' | 'fields' | 'union', readonly string[]> = { known: [], fields: [], union: [] }

export function sharedList(fields: readonly string[]): readonly string[] {
  return lists.get(pathId(fields), () => [...fields])
}

/** The known fields in their order, and then the new ones. It is `known` itself if none is new. */
export function withFields(known: readonly string[], fields: readonly string[]): readonly string[] {
  if (known === fields) return known
  if (known === latest.known && fields === latest.fields) return latest.union
  const all = new Set(known)
  for (const field of fields) all.add(field)
  latest = { known, fields, union: all.size === known.length ? known : sharedList([...all]) }
  return latest.union
}
