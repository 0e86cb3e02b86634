import { compareText } from '../../model/series.js'
import { COLUMN_TYPES, type Column, compareCells } from './column.js'

/** The constant columns that tell a table from the others of its stream. The pieces of a table share one key. */
export class GroupKey {
  #sorted: readonly Column[] | undefined
  #id: string | undefined

  constructor(readonly columns: readonly Column[]) {}

  /** Equal for equal keys, whatever the order of their columns. */
  get id(): string {
    if (this.#id === undefined) {
      this.#id = ''
      for (const { label, type, constant } of this.#sortedColumns()) {
        const text = String(constant)
        this.#id += `${label.length}:${label}${type}${constant === null ? '' : text.length}:${text}`
      }
    }
    return this.#id
  }

  find(label: string): Column | undefined {
    for (const column of this.columns) if (column.label === label) return column
    return undefined
  }

  has(label: string): boolean {
    return this.find(label) !== undefined
  }

  /** With constant columns replaced, or added at the end. */
  with(...columns: readonly Column[]): GroupKey {
    return new GroupKey(withColumns(this.columns, columns))
  }

  /** The order in which InfluxDB lists tables. Where labels differ, the later label comes first. */
  compare(other: GroupKey): number {
    const ours = this.#sortedColumns()
    const theirs = other.#sortedColumns()
    const shared = Math.min(ours.length, theirs.length)
    for (let at = 0; at < shared; at++) {
      const a = ours[at]
      const b = theirs[at]
      if (a === b) continue
      if (a.label !== b.label) return compareText(b.label, a.label)
      if (a.type !== b.type) return COLUMN_TYPES.indexOf(a.type) - COLUMN_TYPES.indexOf(b.type)
      const order = compareCells(a.constant, b.constant)
      if (order !== 0) return order
    }
    return ours.length - theirs.length
  }

  #sortedColumns(): readonly Column[] {
    this.#sorted ??= sortedByLabel(this.columns)
    return this.#sorted
  }
}

export const NO_KEY = new GroupKey([])

/** Remembers the last result, so that the pieces of a table go on sharing one key. */
export function perKey<Rest extends unknown[], Result>(
  derive: (key: GroupKey, ...rest: Rest) => Result,
): (key: GroupKey, ...rest: Rest) => Result {
  let last: { key: GroupKey; result: Result } | undefined
  return (key, ...rest) => {
    if (last?.key !== key) last = { key, result: derive(key, ...rest) }
    return last.result
  }
}

export function sortedByLabel(columns: readonly Column[]): Column[] {
  return columns.toSorted((a, b) => compareText(a.label, b.label))
}

/** Each new column takes the place of the one with its label, or else goes to the end. */
export function withColumns(columns: readonly Column[], changes: readonly Column[]): Column[] {
  const result = columns.slice()
  for (const change of changes) {
    const at = result.findIndex(({ label }) => label === change.label)
    result[at < 0 ? result.length : at] = change
  }
  return result
}
