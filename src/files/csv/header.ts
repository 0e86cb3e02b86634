import { quoted } from '../../compute/text/wording.js'
import { FileError } from '../text.js'
import { isSameName } from './layout.js'
import type { CsvRecord } from './table.js'

/** A table's header with its first rows, by which its columns are judged. */
export class Header {
  readonly line: number
  readonly names: readonly string[]

  constructor(
    { line, cells }: CsvRecord,
    private readonly sample: readonly CsvRecord[],
  ) {
    this.line = line
    this.names = cells
  }

  /** The column's index, or -1. */
  find(name: string): number {
    const { names } = this
    return names.includes(name) ? names.indexOf(name) : names.findIndex((each) => isSameName(each, name))
  }

  require(name: string): number {
    if (this.find(name) >= 0) return this.find(name)
    throw new FileError(
      this.line,
      `the header has no column ${quoted(name)}, only ${this.listed(this.names.keys())}`,
    )
  }

  /** The names of some columns, for a message. */
  listed(columns: Iterable<number>): string {
    return Array.from(columns, (at) => quoted(this.names[at])).join(', ')
  }

  /** Those that are not empty. */
  cellsAt(at: number): string[] {
    return this.sample.flatMap(({ cells }) => cells[at] || [])
  }
}
