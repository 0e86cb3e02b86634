import type { FieldType } from './columns.js'

export type Tag = readonly [key: string, value: string]

export interface SeriesKey {
  readonly measurement: string
  /** Sorted by key with `compareText`. No key twice, and no empty key or value. */
  readonly tags: readonly Tag[]
}

/** One field under one key. The fields of a key share one `tags` array within a read. */
export interface Series extends SeriesKey {
  readonly field: string
  readonly type: FieldType
}

export function tagValueOf({ tags }: SeriesKey, key: string): string | undefined {
  for (const tag of tags) if (tag[0] === key) return tag[1]
  return undefined
}

/** Orders by UTF-8 bytes, as Go does. JavaScript's `<` differs where surrogates meet U+E000 to U+FFFF. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0
  const shared = Math.min(a.length, b.length)
  for (let at = 0; at < shared; at++) {
    const left = a.charCodeAt(at)
    const right = b.charCodeAt(at)
    if (left !== right) return codePointRank(left) - codePointRank(right)
  }
  return a.length - b.length
}

function codePointRank(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x2800 : unit
}

export function sortTags(tags: Tag[]): Tag[] {
  return tags.sort((a, b) => compareText(a[0], b[0]))
}

export function compareTags(a: readonly Tag[], b: readonly Tag[]): number {
  if (a === b) return 0
  const shared = Math.min(a.length, b.length)
  for (let at = 0; at < shared; at++) {
    const order = compareText(a[at][0], b[at][0]) || compareText(a[at][1], b[at][1])
    if (order !== 0) return order
  }
  return a.length - b.length
}

/** The order in which InfluxDB's storage gives series. */
export function compareSeries(a: Series, b: Series): number {
  return (
    compareText(a.measurement, b.measurement) || compareTags(a.tags, b.tags) || compareText(a.field, b.field)
  )
}
