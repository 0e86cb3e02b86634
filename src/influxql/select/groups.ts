import { ALWAYS, allOf, anyOf, isOneOf, NEVER, type Predicate } from '../../model/predicate.js'
import type { SeriesKey } from '../../model/series.js'

/** A series of the result. It has every key of GROUP BY, with the empty string for a missing tag. */
export interface Group extends SeriesKey {
  /** Under `<`, it sorts as groups do. */
  readonly id: string
}

export function groupOf(key: SeriesKey, tagKeys: readonly string[]): Group {
  const tags = tagKeys.map((name) => key.tags.find((tag) => tag[0] === name) ?? ([name, ''] as const))
  let id = sortable(key.measurement)
  for (const tag of tags) id += `\0\0${sortable(tag[1])}`
  return { measurement: key.measurement, tags, id }
}

const OUT_OF_ORDER = /[\0\ud800-\uffff]/

/** Escapes NUL, which parts an id, and moves surrogates to the top, where UTF-8 has them. */
function sortable(text: string): string {
  if (!OUT_OF_ORDER.test(text)) return text
  return text.replace(new RegExp(OUT_OF_ORDER, 'g'), (unit) =>
    unit === '\0' ? '\0\x01' : String.fromCharCode(unit.charCodeAt(0) + (unit < '\ue000' ? 0x2000 : -0x800)),
  )
}

/** Sorts items into their groups, each of which keeps the order that they came in. */
export function byGroup<Item extends { readonly group: Group }>(
  items: Iterable<Item>,
  descending: boolean,
): Item[][] {
  const sign = descending ? -1 : 1
  const sorted = Array.from(items).sort(({ group: a }, { group: b }) =>
    a.id < b.id ? -sign : a.id === b.id ? 0 : sign,
  )
  return runsOf(sorted, (a, b) => a.group.id === b.group.id)
}

/** Splits a list between neighbours that do not belong together. */
export function runsOf<Item>(
  items: readonly Item[],
  belongTogether: (a: Item, b: Item) => boolean,
): Item[][] {
  const runs: Item[][] = []
  for (let at = 0; at < items.length; at++) {
    if (at > 0 && belongTogether(items[at - 1], items[at])) runs[runs.length - 1].push(items[at])
    else runs.push([items[at]])
  }
  return runs
}

/** The series of some groups, which have the same keys. In the order of `byGroup`, it is quickest to test. */
export function groupsPredicate(groups: readonly Group[]): Predicate {
  return groups.length === 0 ? NEVER : searchTree(groups, -1)
}

/**
 * Halves groups by their text at one level, until it is the same and the next level decides. A plain list of
 * alternatives would test every series against every group. The level before the first tag is the measurement.
 */
function searchTree(groups: readonly Group[], level: number): Predicate {
  const { tags } = groups[0]
  if (level === tags.length) return ALWAYS
  const textOf = (group: Group): string => (level < 0 ? group.measurement : group.tags[level][1])
  const runs = runsOf(groups, (a, b) => textOf(a) === textOf(b))
  const middle = runs.length >> 1
  const guard = isOneOf(level < 0 ? 'measurement' : { tag: tags[level][0] }, groups.map(textOf))
  if (runs.length === 1 || level === tags.length - 1) return allOf([guard, searchTree(groups, level + 1)])
  const halves = [runs.slice(0, middle), runs.slice(middle)].map((half) => searchTree(half.flat(), level))
  return allOf([guard, anyOf(halves)])
}
