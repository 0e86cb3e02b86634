// What a process knows of one measurement: its devices, their fields, and for each series the earliest and the latest time
// at which it has been seen to hold a point. The devices may be too many, but never too few. The times are witnesses: they
// prove that a range holds a point, and never that it holds none.

import { decodeNode, PLACEHOLDER, pathId } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import type { Predicate } from '../../model/predicate.js'
import { compareText } from '../../model/series.js'
import type { Path, StoredPoints } from '../../stores/store.js'
import { withFields } from './field-lists.js'

export interface IndexedDevice {
  readonly path: Path
  /** As nodes. Fields are only ever appended. */
  fields: readonly string[]
  /** The earliest and the latest witness of each field in turn, and NaN where there is none. */
  witnesses?: number[]
}

/**
 * The stored times strictly between two bounds. Times are compared as doubles, which round but keep the order, so
 * a time that seems to lie between the bounds does.
 */
export interface Span {
  readonly after: number
  readonly before: number
}

export class MeasurementIndex {
  /** The number of series. */
  size = 0
  readonly #devices = new Map<string, IndexedDevice>()
  /** For the levels that have been asked about. */
  readonly #byValue = new Map<number, Map<string, IndexedDevice[]>>()
  readonly #sortedValues = new Map<number, readonly string[]>()
  /** The earliest and the latest witness of all. */
  #extremes = [Number.NaN, Number.NaN]
  #forgettings = 0

  /** `base` is the measurement's own path. */
  constructor(private readonly base: Path) {}

  get deviceCount(): number {
    return this.#devices.size
  }

  /** `fields` is a `sharedList`. */
  add(path: Path, fields: readonly string[]): void {
    const id = this.#idOf(path)
    const known = this.#devices.get(id)
    if (known) {
      this.size -= known.fields.length
      known.fields = withFields(known.fields, fields)
      this.size += known.fields.length
      return
    }
    // A path that was read from an answer has a copy of each node, where the base's can be shared.
    const device = { path: this.base.concat(path.slice(this.base.length)), fields, witnesses: undefined }
    this.#devices.set(id, device)
    this.size += fields.length
    for (const [level, byValue] of this.#byValue) this.#file(device, level, byValue)
  }

  /** The devices by their tag at that level, where the empty value stands for an absent tag. */
  byValue(level: number): ReadonlyMap<string, readonly IndexedDevice[]> {
    return entryOf(this.#byValue, level, () => {
      const byValue = new Map<string, IndexedDevice[]>()
      for (const device of this.#devices.values()) this.#file(device, level, byValue)
      return byValue
    })
  }

  /** The keys of `byValue`, in `compareText` order. */
  valuesAt(level: number): readonly string[] {
    return entryOf(this.#sortedValues, level, () => [...this.byValue(level).keys()].sort(compareText))
  }

  /** Takes in every device whose tags can match, each once. It looks at no others, if some test of a tag rules them out. */
  candidates(predicate: Predicate, levels: ReadonlyMap<string, number>): readonly IndexedDevice[] {
    return this.#narrow(predicate, levels) ?? [...this.#devices.values()]
  }

  /** Whether any series is known to hold a point in the span. */
  hasWitness(span: Span): boolean {
    return isWitnessed(this.#extremes, 0, span)
  }

  /** Takes the points that `read` gives as witnesses, unless points were deleted meanwhile. */
  async witness(read: () => Promise<StoredPoints[]>): Promise<StoredPoints[]> {
    const forgettings = this.#forgettings
    const points = await read()
    if (forgettings !== this.#forgettings) return points
    for (const { device: path, field, times } of points) {
      const device = this.#devices.get(this.#idOf(path))
      const at = device?.fields.indexOf(field) ?? -1
      if (!device || at < 0) continue
      const missing = 2 * device.fields.length - (device.witnesses?.length ?? 0)
      if (!device.witnesses || missing > 0)
        device.witnesses = (device.witnesses ?? []).concat(new Array(missing).fill(Number.NaN))
      widen(device.witnesses, at, Number(times[0]))
      widen(this.#extremes, 0, Number(times[0]))
    }
    return points
  }

  forgetWitnesses(): void {
    this.#forgettings++
    this.#extremes = [Number.NaN, Number.NaN]
    for (const device of this.#devices.values()) device.witnesses = undefined
  }

  #idOf(path: Path): string {
    return pathId(path.slice(this.base.length))
  }

  #file(device: IndexedDevice, level: number, byValue: Map<string, IndexedDevice[]>): void {
    const node = device.path[this.base.length + level] ?? PLACEHOLDER
    const value = node === PLACEHOLDER ? '' : decodeNode(node)
    const others = byValue.get(value)
    if (others) others.push(device)
    else {
      byValue.set(value, [device])
      this.#sortedValues.delete(level)
    }
  }

  /** Undefined if the predicate rules out no device by its tags. */
  #narrow(predicate: Predicate, levels: ReadonlyMap<string, number>): readonly IndexedDevice[] | undefined {
    if ('operands' in predicate) {
      const lists = predicate.operands
        .map((operand) => this.#narrow(operand, levels))
        .filter((list) => !!list)
      if (predicate.kind === 'and') return lists.sort((a, b) => a.length - b.length)[0]
      return lists.length === predicate.operands.length ? [...new Set(lists.flat())] : undefined
    }
    if (!('subject' in predicate) || typeof predicate.subject !== 'object') return undefined
    const level = levels.get(predicate.subject.tag)
    if (level === undefined) return undefined
    const byValue = this.byValue(level)
    const values = predicate.kind === 'in' ? [...predicate.texts] : [...byValue.keys()].filter(predicate.test)
    return values.flatMap((value) => byValue.get(value) ?? [])
  }
}

/** Whether the series at that place among a device's fields is known to hold a point in the span. */
export function isWitnessed(
  witnesses: readonly number[] | undefined,
  at: number,
  { after, before }: Span,
): boolean {
  if (witnesses === undefined || 2 * at >= witnesses.length) return false
  const earliest = witnesses[2 * at]
  const latest = witnesses[2 * at + 1]
  return (latest > after && latest < before) || (earliest > after && earliest < before)
}

function widen(witnesses: number[], at: number, time: number): void {
  // Every comparison with NaN fails, so the first witness becomes both.
  if (!(witnesses[2 * at] <= time)) witnesses[2 * at] = time
  if (!(witnesses[2 * at + 1] >= time)) witnesses[2 * at + 1] = time
}
