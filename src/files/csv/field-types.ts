// Gives a type to values that a file holds only as text: the one in --types, else the one that the field has in the
// store, else the one that its first values show.

import { entryOf } from '../../compute/collections/collections.js'
import { quoted } from '../../compute/text/wording.js'
import type { FieldEntry } from '../../model/batch.js'
import type { FieldType } from '../../model/columns.js'
import {
  areMostly,
  CellError,
  type DecimalMark,
  isMissing,
  isNumber,
  isTooLongForFloat,
  markShownBy,
  readValue,
} from './numbers.js'
import { type CsvOptions, type Entry, type Point, placed } from './table.js'

const TYPES: readonly string[] = ['float', 'integer', 'unsigned', 'string', 'boolean'] satisfies FieldType[]

/** By name, from `--types`. */
export function givenTypes({ types = [] }: CsvOptions): Map<string, FieldType> {
  return new Map(
    types.map((text) => {
      const [, name, type] = /^(.+)=(\w+)$/.exec(text) ?? []
      if (!TYPES.includes(type))
        throw new Error(`write --types as column=type, where the type is one of ${TYPES.join(', ')}`)
      return [name, type as FieldType]
    }),
  )
}

/** Undefined if the cells hold no value. */
export function typeShownBy(cells: readonly string[]): FieldType | undefined {
  const present = cells.filter((cell) => !isMissing(cell))
  if (present.length === 0) return undefined
  if (present.some(isCode)) return 'string'
  if (areMostly(present, isNumber)) return 'float'
  return areMostly(present, (cell) => /^(true|false)$/i.test(cell)) ? 'boolean' : 'string'
}

/** Digits with a leading zero are no number. */
export function isCode(text: string): boolean {
  return /^0\d+$/.test(text)
}

/** Where commas part the cells, 1.234 is a fraction unless something shows otherwise. */
export function markOf(numbers: readonly string[], delimiter: string): DecimalMark | undefined {
  const shown = numbers.map(markShownBy).find(Boolean)
  return shown ?? (delimiter === ',' && !numbers.some((text) => text.includes(',')) ? '.' : undefined)
}

export function refuseRounding(text: string): void {
  if (isTooLongForFloat(text))
    throw new CellError(
      `a float would round ${text}: make the column an integer, a string or a float with --types`,
    )
}

/** For files that a database wrote, in which one column may hold the values of many fields. */
export class FieldTypes {
  /** By measurement and field. */
  readonly #types = new Map<string, Map<string, FieldType>>()
  readonly #given: ReadonlyMap<string, FieldType>
  #mark: DecimalMark | undefined

  constructor(
    private readonly delimiter: string,
    private readonly options: CsvOptions,
  ) {
    this.#given = givenTypes(options)
    this.#mark = options.decimal
  }

  /** Decides on each field that comes for the first time. */
  async learn(points: readonly Point[]): Promise<void> {
    const unknown = new Map<string, Map<string, string[]>>()
    for (const { key, entries } of points) {
      for (const { name, type, value } of entries) {
        if (type || this.#types.get(key.measurement)?.has(name)) continue
        const fields = entryOf(unknown, key.measurement, () => new Map<string, string[]>())
        entryOf(fields, name, (): string[] => []).push(String(value))
      }
    }
    for (const [measurement, fields] of unknown) {
      const known = (await this.options.schemaOf(measurement))?.fields
      const types = entryOf(this.#types, measurement, () => new Map<string, FieldType>())
      for (const [name, cells] of fields) {
        const type = this.#given.get(name) ?? known?.get(name) ?? inferredType(cells)
        types.set(name, type)
        if (type !== 'string') this.#mark ??= markOf(cells, this.delimiter)
        if (!this.#given.has(name))
          this.#explain(known?.has(name) ? undefined : `${quoted(name)} is read as ${type}`)
      }
    }
  }

  entriesOf({ key, entries, line }: Point): readonly FieldEntry[] {
    if (entries.every(isTyped)) return entries
    return entries.map((entry) => {
      if (isTyped(entry)) return entry
      const [name, text] = [entry.name, String(entry.value)]
      const type = this.#types.get(key.measurement)?.get(name) ?? 'string'
      try {
        if (type === 'float' && !this.#given.has(name)) refuseRounding(text)
        return { name, type, value: readValue(text, type, this.#mark) }
      } catch (error) {
        throw placed(error, line, name)
      }
    })
  }

  #explain(inference: string | undefined): void {
    this.options.note(
      'the file gives no types, so a field keeps the one that it has in the store, and otherwise it is inferred',
    )
    if (inference) this.options.note(`the field ${inference}; --types gives it another type`)
  }
}

/** A database writes no stray word among numbers, so one word makes a field of strings. */
function inferredType(cells: readonly string[]): FieldType {
  if (cells.every((cell) => /^(true|false)$/i.test(cell))) return 'boolean'
  const isFloat = (cell: string): boolean =>
    (isNumber(cell) && !isCode(cell)) || /^(NaN|[-+]Inf|-?Infinity)$/.test(cell)
  return cells.every(isFloat) ? 'float' : 'string'
}

function isTyped(entry: Entry): entry is FieldEntry {
  return entry.type !== undefined
}
