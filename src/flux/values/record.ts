import type { TypeName, Value } from './value.js'

/** The names of a record's properties. Compiled code remembers slots by shape, so share one where you can. */
export class Shape {
  readonly #slots = new Map<string, number>()

  constructor(
    /** None occurs twice. */
    readonly names: readonly string[],
    /** By slot, where known: a null does not tell its own type. */
    readonly types: readonly (TypeName | undefined)[] = [],
  ) {
    for (const [slot, name] of names.entries()) this.#slots.set(name, slot)
  }

  /** -1 if there is no such property. */
  slotOf(name: string): number {
    return this.#slots.get(name) ?? -1
  }
}

/** Property names are never keys of a JavaScript object, so none of them can reach a prototype. */
export abstract class FluxRecord {
  abstract readonly shape: Shape

  abstract at(slot: number): Value

  get(name: string): Value | undefined {
    const slot = this.shape.slotOf(name)
    return slot < 0 ? undefined : this.at(slot)
  }

  entries(): [name: string, value: Value][] {
    return this.shape.names.map((name, slot) => [name, this.at(slot)])
  }
}

export class PlainRecord extends FluxRecord {
  constructor(
    readonly shape: Shape,
    readonly values: readonly Value[],
  ) {
    super()
  }

  at(slot: number): Value {
    return this.values[slot]
  }
}

/** How `{base with ...}` lays its own values over a base of one shape. */
export interface Extension {
  /** The base's names in their slots, then the new ones. */
  readonly shape: Shape
  /** For each slot, the index among the own values, or -1 where the base shows through. */
  readonly sources: readonly number[]
}

/** The result of `with`. It copies nothing: over a moving row, it is valid only until the row moves. */
export class ExtendedRecord extends FluxRecord {
  readonly shape: Shape

  constructor(
    readonly base: FluxRecord,
    readonly extension: Extension,
    readonly values: readonly Value[],
  ) {
    super()
    this.shape = extension.shape
  }

  at(slot: number): Value {
    const source = this.extension.sources[slot]
    return source < 0 ? this.base.at(slot) : this.values[source]
  }
}

/** Of two entries with one name, the later wins. */
export function recordOf(entries: Iterable<readonly [string, Value]>): FluxRecord {
  const properties = new Map(entries)
  return new PlainRecord(new Shape([...properties.keys()]), [...properties.values()])
}

/** A copy that no longer depends on a moving row. */
export function snapshotOf(record: FluxRecord): FluxRecord {
  if (record instanceof PlainRecord) return record
  const values = record.shape.names.map((_, slot) => record.at(slot))
  return new PlainRecord(record.shape, values)
}
