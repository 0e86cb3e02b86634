import { quoted } from '../../compute/text/wording.js'
import { RESERVED_TAG_KEYS } from '../../line-protocol/series-key.js'
import type { FieldType, FieldValue } from '../../model/columns.js'
import type { Limits } from '../../model/limits.js'
import { type SeriesKey, sortTags, type Tag } from '../../model/series.js'
import type { KnownSchema } from '../load.js'
import type { FileOptions } from '../options.js'
import { FileError } from '../text.js'
import { CellError } from './numbers.js'

export interface CsvOptions extends FileOptions {
  readonly limits: Limits
  /** Whether the file came in a request, and so is held to the limits on a point and cannot take the process's memory. */
  readonly isUpload?: boolean
  /** What the measurement already has in the store. */
  schemaOf(measurement: string): Promise<KnownSchema | undefined>
  warn(message: string): void
  /** Says how the file was understood, where that took a decision. Each note is shown once. */
  note(message: string): void
}

export interface CsvRecord {
  readonly line: number
  readonly cells: readonly string[]
  /** As the file has it. Only annotated CSV keeps this. */
  readonly text?: string
}

/** Without a type, the value is the cell's text, and `FieldTypes` gives it one later. */
export interface CellValue {
  readonly type?: FieldType
  readonly value: FieldValue
  /** Of the field, if that is not the column's. */
  readonly name?: string
}

/**
 * What a column's cells become. A `field name` names the table's `field value`, row by row, and a `result` is the name
 * that a Flux query gave its answer.
 */
export type Role =
  | { readonly role: 'measurement' | 'tag' | 'field name' | 'result' | 'ignored' }
  | { readonly role: 'tags'; read(text: string): Tag[] }
  | { readonly role: 'time'; read(text: string): bigint }
  | { readonly role: 'field' | 'field value'; read(text: string, row: CsvRecord): CellValue | undefined }

export type Column = Role & {
  readonly name: string
  /** Stands in for an empty cell. */
  readonly fallback?: string
  /** For a column that is put together from several cells. */
  readonly textOf?: (cells: readonly string[]) => string
}

export type Entry = CellValue & { readonly name: string }

/** One row, understood. */
export interface Point {
  readonly line: number
  readonly key: SeriesKey
  readonly time: bigint
  readonly entries: readonly Entry[]
  /** Present where a row has one field and names it. */
  readonly fieldName?: string
  readonly result?: string
}

/** Reads the rows of one kind of file, from its header on. */
export type PointReader = (
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
) => AsyncIterable<Point[]>

/** A field whose type the file does not give. */
export const UNTYPED_FIELD: Role = {
  role: 'field',
  read: (text) => (text === '' ? undefined : { value: text }),
}

/** The error with its line and column, if it is about a cell. */
export function placed(error: unknown, line: number, column: string): unknown {
  return error instanceof CellError
    ? new FileError(line, `column ${quoted(column)}: ${error.message}`)
    : error
}

/** Turns the rows below one header into points. */
export class Table {
  readonly #columns: readonly Column[]

  /**
   * `constants` are columns that the file lacks. In a sparse table each row fills only the columns that concern it, so
   * it may end early, and two columns may be one field.
   */
  constructor(
    line: number,
    private readonly columns: readonly Column[],
    constants: readonly Column[],
    private readonly isSparse = false,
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
    if (withRole('field').length + withRole('field value').length === 0)
      refuse('no column is left to be a field')
    for (const names of [withRole('tag'), isSparse ? [] : withRole('field')]) {
      const seen = new Set<string>()
      const twice = names.find((name) => seen.has(name) || !seen.add(name))
      if (twice !== undefined) refuse(`two columns are called ${quoted(twice)}`)
    }
    const reserved =
      withRole('tag').find((name) => RESERVED_TAG_KEYS.has(name)) ??
      withRole('field').find((name) => name === 'time')
    if (reserved !== undefined)
      refuse(`the name ${quoted(reserved)} is reserved: rename that column, or --ignore it`)
  }

  /** Undefined for a row in which every field is empty. */
  pointOf(row: CsvRecord): Point | undefined {
    const { line, cells } = row
    this.#checkWidth(line, cells)
    const tags: Tag[] = []
    const entries: Entry[] = []
    let measurement = ''
    let fieldName: string | undefined
    let fieldValue: CellValue | undefined
    let result: string | undefined
    let time: bigint | undefined
    for (const [at, column] of this.#columns.entries()) {
      const { name, fallback = '' } = column
      try {
        const text = column.textOf?.(cells) ?? ((at < this.columns.length && cells[at]) || fallback)
        if (column.role === 'measurement') measurement ||= text
        else if (column.role === 'field name') fieldName = text
        else if (column.role === 'field value') fieldValue = column.read(text, row)
        else if (column.role === 'result') result = text
        else if (column.role === 'tag' && text !== '') tags.push([name, text])
        else if (column.role === 'tags') tags.push(...column.read(text))
        else if (column.role === 'time' && text !== '') time = column.read(text.trim())
        else if (column.role === 'field') {
          const found = column.read(text, row)
          if (found) entries.push({ name, ...found })
        }
      } catch (error) {
        throw placed(error, line, name)
      }
    }
    if (fieldValue) entries.push({ name: fieldName ?? '', ...fieldValue })
    if (entries.length === 0) return undefined
    if (time === undefined) throw new FileError(line, 'the row has no time')
    if (measurement === '' || (fieldValue && fieldName === ''))
      throw new FileError(line, 'the row has no measurement or no field name')
    return { line, key: { measurement, tags: sortTags(tags) }, time, entries, fieldName, result }
  }

  /** Only empty cells may lack a name, and only columns without a name may lack a cell. */
  #checkWidth(line: number, cells: readonly string[]): void {
    const { columns } = this
    const nameless = cells.findIndex((cell, at) => cell !== '' && !columns[at]?.name)
    const isShort = !this.isSparse && columns.slice(cells.length).some(({ name }) => name !== '')
    if (nameless >= 0 && nameless < columns.length)
      throw new FileError(
        line,
        `column ${nameless + 1} has the value ${quoted(cells[nameless])}, but no name in the header`,
      )
    if (nameless >= 0 || isShort) throw wrongWidth({ line, cells }, columns.length)
  }
}

export function wrongWidth({ line, cells }: CsvRecord, width: number): FileError {
  return new FileError(
    line,
    `the row has ${cells.length} cells and the header ${width}: is it cut short, or a delimiter not quoted?`,
  )
}
