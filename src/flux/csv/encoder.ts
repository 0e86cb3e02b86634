import { ByteWriter, CELL_BYTES } from '../../compute/text/byte-writer.js'
import { formatFloat } from '../../compute/text/float-format.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { halvesOf, type Values } from '../../model/columns.js'
import type { Cell, Column, ColumnType } from '../tables/column.js'
import type { GroupKey } from '../tables/group-key.js'
import { haveSameLayout, type Table } from '../tables/table.js'

export interface Dialect {
  readonly header: boolean
  readonly delimiter: string
  /** Any of `datatype`, `group` and `default`, in the order in which they are written. */
  readonly annotations: readonly string[]
}

export const DATATYPES: Readonly<Record<ColumnType, string>> = {
  bool: 'boolean',
  int: 'long',
  uint: 'unsignedLong',
  float: 'double',
  string: 'string',
  time: 'dateTime:RFC3339',
}

const LINE_END = '\r\n'
const CHUNK_BYTES = 128 * 1024
/** Go's rule, apart from the delimiter. */
const NEEDS_QUOTES = /["\r\n]|^[^\S\ufeff]|^\u0085|^\\\.$/

/** A column that differs from row to row, and all the text from its end up to the next such column. */
interface Variable {
  readonly type: ColumnType
  readonly values: Values
  readonly nulls: Uint8Array | undefined
  readonly halves: Int32Array | undefined
  readonly after: Uint8Array
}

/** Writes results as annotated CSV, in chunks. */
export class CsvEncoder {
  readonly #writer = new ByteWriter()
  /** Turns the text that rows share into bytes. */
  readonly #scratch = new ByteWriter()
  /** By position, since neighbouring tables share most of their constant columns. */
  readonly #constants: { column: Column; text: string }[] = []
  #result = ''
  #tableId = -1
  /** The table that is being written, of which there may be no row yet. */
  #open: { first: Table; hasRows: boolean } | undefined
  /** The table whose header the next may go on under. */
  #headed: Table | undefined
  #hasHeader = false

  constructor(readonly dialect: Dialect) {}

  startResult(name: string): void {
    this.#result = name
    this.#tableId = -1
    this.#headed = undefined
    this.#hasHeader = false
  }

  /** Pieces of a table follow one another. Gives a chunk whenever one is full. */
  *add(pieces: readonly Table[]): Generator<Uint8Array> {
    for (const piece of pieces) {
      this.#enter(piece)
      if (this.#writer.length >= CHUNK_BYTES) yield this.#writer.take()
      if (piece.length === 0) continue
      const texts = this.#sharedTexts(piece)
      if (piece.length === 1) {
        this.#writer.text(texts[0])
        continue
      }
      const { before, variables } = this.#layOut(piece, texts)
      for (let row = 0; row < piece.length; ) {
        row = this.#writeRows(before, variables, row, piece.length)
        if (this.#writer.length >= CHUNK_BYTES) yield this.#writer.take()
      }
    }
  }

  endResult(): void {
    this.#closeTable()
    this.#writer.text(LINE_END)
  }

  /** The table that tells of a failure after the answer has begun. */
  addError(message: string): void {
    if (this.#hasHeader) this.#writer.text(LINE_END)
    const notes: Record<string, string> = { datatype: 'string', group: 'true', default: '' }
    for (const name of this.dialect.annotations) this.#writeLine([`#${name}`, notes[name], notes[name]])
    this.#writeLine(['', 'error', 'reference'])
    this.#writeLine(['', message, ''])
  }

  take(): Uint8Array {
    return this.#writer.take()
  }

  #enter(piece: Table): void {
    if (this.#open?.first.key !== piece.key) {
      this.#closeTable()
      this.#open = { first: piece, hasRows: false }
      this.#tableId++
    }
    if (piece.length === 0 || this.#open.hasRows) return
    if (!this.#continuesHeader(piece)) this.#writeHeader(piece, false)
    this.#open.hasRows = true
  }

  #closeTable(): void {
    if (this.#open?.hasRows === false) this.#writeHeader(this.#open.first, true)
    this.#open = undefined
  }

  #continuesHeader({ columns, key }: Table): boolean {
    const headed = this.#headed
    return (
      headed !== undefined &&
      haveSameLayout(columns, headed.columns) &&
      haveSameLayout(key.columns, headed.key.columns)
    )
  }

  /** An empty table has its number and its key in the `default` annotation. */
  #writeHeader(table: Table, isEmpty: boolean): void {
    const { columns, key } = table
    if (this.#hasHeader) this.#writer.text(LINE_END)
    for (const name of this.dialect.annotations)
      this.#writeLine([`#${name}`, ...this.#annotation(name, columns, key, isEmpty)])
    if (this.dialect.header) this.#writeLine(['', 'result', 'table', ...columns.map(({ label }) => label)])
    this.#hasHeader = true
    this.#headed = isEmpty ? undefined : table
  }

  #annotation(name: string, columns: readonly Column[], key: GroupKey, isEmpty: boolean): string[] {
    if (name === 'datatype') return ['string', 'long', ...columns.map(({ type }) => DATATYPES[type])]
    if (name === 'group') return ['false', 'false', ...columns.map(({ label }) => String(key.has(label)))]
    const defaults = columns.map(({ label, type }) =>
      isEmpty ? textOf(key.find(label)?.constant ?? null, type) : '',
    )
    return [this.#result, isEmpty ? String(this.#tableId) : '', ...defaults]
  }

  #writeLine(cells: readonly string[]): void {
    this.#writer.text(cells.map((cell) => this.#quoted(cell)).join(this.dialect.delimiter) + LINE_END)
  }

  #quoted(text: string): string {
    if (!text.includes(this.dialect.delimiter) && !NEEDS_QUOTES.test(text)) return text
    return `"${withCsvLineEnds(text.replaceAll('"', '""'))}"`
  }

  /** The text before, between and after the columns that vary. A single row has none that do. */
  #sharedTexts({ columns, length }: Table): string[] {
    const { delimiter, annotations } = this.dialect
    const texts: string[] = []
    let text = `${delimiter}${annotations.includes('default') ? '' : this.#quoted(this.#result)}${delimiter}${this.#tableId}`
    for (let at = 0; at < columns.length; at++) {
      text += delimiter
      if (columns[at].values === undefined || length === 1) text += this.#constantText(columns[at], at)
      else {
        texts.push(text)
        text = ''
      }
    }
    return [...texts, text + LINE_END]
  }

  #layOut({ columns }: Table, texts: readonly string[]): { before: Uint8Array; variables: Variable[] } {
    const varying = columns.filter(({ values }) => values !== undefined)
    const [before, ...afters] = texts.map((text) => {
      this.#scratch.text(text)
      return this.#scratch.take()
    })
    const variables = varying.map(({ type, values, nulls }, at): Variable => {
      const halves = values instanceof BigInt64Array ? halvesOf(values) : undefined
      return { type, values: values as Values, nulls, halves, after: afters[at] }
    })
    return { before, variables }
  }

  #constantText(column: Column, at: number): string {
    if (this.#constants[at]?.column !== column) {
      this.#constants[at] = { column, text: this.#quoted(textOf(column.at(0), column.type)) }
    }
    return this.#constants[at].text
  }

  /** Returns the row at which a chunk became full, or the end. */
  #writeRows(before: Uint8Array, variables: readonly Variable[], start: number, end: number): number {
    const writer = this.#writer
    const room = variables.reduce((sum, { after }) => sum + CELL_BYTES + after.length, before.length)
    const isPlain = !/[-+.:\w]/.test(this.dialect.delimiter)
    let row = start
    for (; row < end && (row === start || writer.length < CHUNK_BYTES); row++) {
      writer.reserve(room)
      writer.bytes(before)
      for (let at = 0; at < variables.length; at++) {
        const { type, values, nulls, halves, after } = variables[at]
        if (nulls === undefined || nulls[row] === 0) {
          if (type === 'float' && isPlain) writer.float(values[row] as number, room)
          else if (halves === undefined || !isPlain)
            writer.text(this.#quoted(textOf(values[row], type)), room)
          else if (type === 'time') writer.time(halves[2 * row], halves[2 * row + 1])
          else if (halves[2 * row] >> 31 === halves[2 * row + 1]) writer.smallInteger(halves[2 * row])
          else writer.text(String(values[row]), room)
        }
        writer.bytes(after)
      }
    }
    return row
  }
}

/** As Go's CSV writer changes them within a cell. */
export function withCsvLineEnds(text: string): string {
  return text.replaceAll('\r', '').replaceAll('\n', LINE_END)
}

export function textOf(cell: Cell, type: ColumnType): string {
  if (cell === null) return ''
  if (type === 'time') return formatRfc3339(cell as bigint)
  if (type === 'bool') return cell ? 'true' : 'false'
  return type === 'float' ? formatFloat(cell as number) : String(cell)
}
