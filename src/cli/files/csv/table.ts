import { RESERVED_TAG_KEYS } from '../../../line-protocol/series-key.js'
import type { FieldEntry } from '../../../model/batch.js'
import type { FieldType } from '../../../model/columns.js'
import type { Limits } from '../../../model/limits.js'
import { type SeriesKey, sortTags, type Tag } from '../../../model/series.js'
import type { WriteFlags } from '../../commands/write.js'
import { quoted } from '../../terminal.js'
import { FileError } from '../text.js'
import { CellError } from './numbers.js'

export interface CsvOptions extends WriteFlags {
  readonly limits: Limits
  /** The types that the measurement's fields already have. */
  readonly knownTypes?: ReadonlyMap<string, FieldType>
  readonly warn: (message: string) => void
}

export interface CsvRecord {
  readonly line: number
  readonly cells: readonly string[]
}

export type TypedValue = Pick<FieldEntry, 'type' | 'value'>

/** What a column's cells become. A `field name` names the table's one field, row by row. */
export type Role =
  | { readonly role: 'measurement' | 'tag' | 'field name' | 'ignored' }
  | { readonly role: 'time'; read(text: string): bigint }
  | { readonly role: 'field'; read(text: string): TypedValue | undefined }

export type Column = Role & {
  readonly name: string
  /** Stands in for an empty cell. */
  readonly fallback?: string
}

/** One row, understood. */
export interface Point {
  readonly line: number
  readonly key: SeriesKey
  readonly time: bigint
  readonly entries: readonly FieldEntry[]
}

/** Turns the rows below one header into points. */
export class Table {
  readonly #columns: readonly Column[]

  /** `constants` are columns that the file lacks, which always have their fallback. */
  constructor(
    line: number,
    private readonly columns: readonly Column[],
    constants: readonly Column[],
  ) {
    this.#columns = [...columns, ...constants]
    const withRole = (role: Column['role']): string[] =>
      this.#columns.flatMap((each) => (each.role === role ? each.name : []))
    const refuse = (message: string): never => {
      throw new FileError(line, message)
    }
    if (withRole('measurement').length === 0)
      refuse('name the measurement with --measurement or --measurement-column')
    if (withRole('time').length !== 1) refuse('the table needs exactly one column of times')
    if (withRole('field').length === 0) refuse('no column is left to be a field')
    for (const names of [withRole('tag'), withRole('field')]) {
      const twice = names.find((name, at) => names.indexOf(name) < at)
      if (twice !== undefined) refuse(`two columns are called ${quoted(twice)}`)
    }
    const reserved =
      withRole('tag').find((name) => RESERVED_TAG_KEYS.has(name)) ??
      withRole('field').find((name) => name === 'time')
    if (reserved !== undefined)
      refuse(`the name ${quoted(reserved)} is reserved: rename that column, or --ignore it`)
  }

  /** Undefined for a row in which every field is empty. */
  pointOf({ line, cells }: CsvRecord): Point | undefined {
    this.#checkWidth(line, cells)
    const tags: Tag[] = []
    const entries: FieldEntry[] = []
    let measurement = ''
    let fieldName: string | undefined
    let time: bigint | undefined
    for (const [at, column] of this.#columns.entries()) {
      const { name, fallback = '' } = column
      const text = (at < this.columns.length && cells[at]) || fallback
      try {
        if (column.role === 'measurement') measurement ||= text
        else if (column.role === 'field name') fieldName = text
        else if (column.role === 'tag' && text !== '') tags.push([name, text])
        else if (column.role === 'time' && text !== '') time = column.read(text.trim())
        else if (column.role === 'field') {
          const found = column.read(text)
          if (found) entries.push({ name, ...found })
        }
      } catch (error) {
        throw error instanceof CellError
          ? new FileError(line, `column ${quoted(name)}: ${error.message}`)
          : error
      }
    }
    if (entries.length === 0) return undefined
    if (time === undefined) throw new FileError(line, 'the row has no time')
    if (measurement === '' || fieldName === '')
      throw new FileError(line, 'the row has no measurement or no field name')
    if (fieldName !== undefined) entries[0] = { ...entries[0], name: fieldName }
    return { line, key: { measurement, tags: sortTags(tags) }, time, entries }
  }

  /** Only empty cells may lack a name, and only columns without a name may lack a cell. */
  #checkWidth(line: number, cells: readonly string[]): void {
    const { columns } = this
    const nameless = cells.findIndex((cell, at) => cell !== '' && !columns[at]?.name)
    const isShort = columns.slice(cells.length).some(({ name }) => name !== '')
    if (nameless >= 0 && nameless < columns.length)
      throw new FileError(
        line,
        `column ${nameless + 1} has the value ${quoted(cells[nameless])}, but no name in the header`,
      )
    if (nameless >= 0 || isShort)
      throw new FileError(
        line,
        `the row has ${cells.length} cells and the header ${columns.length}: is it cut short, or a delimiter not quoted?`,
      )
  }
}
