// A reply in MessagePack. An array there begins with its length, so a document cannot stream as JSON does: its rows
// are packed as they come, and the frame around them once they are counted.
import type { Heading, Rows } from '../result.js'
import { epochUnit } from './format.js'
import { Packer } from './packer.js'

/** How a chunk ends: within a series, between two series, or with its statement. */
export type Ending = 'more rows' | 'more series' | 'done'

/** The result of one statement, or one chunk of it. */
export class PackedResult {
  readonly #statementId: number
  readonly #unit: bigint | undefined
  readonly #rows = new Packer()
  readonly #series = new Packer()
  #seriesCount = 0
  #heading: Heading | undefined
  /** Those of the open series. */
  rowCount = 0

  constructor(statementId: number, epoch?: string) {
    this.#statementId = statementId
    this.#unit = epoch ? epochUnit(epoch) : undefined
  }

  open(heading: Heading): void {
    this.#closeSeries(false)
    this.#heading = heading
  }

  add({ times, columns }: Rows, from: number, to: number): void {
    const out = this.#rows
    for (let row = from; row < to; row++) {
      out.array(columns.length + Number(times !== undefined))
      if (times !== undefined) {
        if (this.#unit === undefined) out.time(times[row])
        else out.cell(times[row] / this.#unit)
      }
      for (const column of columns) out.cell(column[row])
    }
    this.rowCount += to - from
  }

  /** Hands over what was added, and starts afresh. */
  take(ending: Ending): Uint8Array[] {
    this.#closeSeries(ending === 'more rows')
    const frame = new Packer()
    frame.map(ending === 'done' ? 2 : 3)
    frame.text('statement_id')
    frame.cell(BigInt(this.#statementId))
    frame.text('series')
    frame.array(this.#seriesCount)
    if (ending !== 'done') markPartial(this.#series)
    this.#seriesCount = 0
    return [frame.take(), this.#series.take()]
  }

  #closeSeries(isPartial: boolean): void {
    if (this.#heading === undefined) return
    const { name, tags, columns } = this.#heading
    const out = this.#series
    out.map(2 + Number(name !== '') + Number(tags.length > 0) + Number(isPartial))
    if (name !== '') {
      out.text('name')
      out.text(name)
    }
    if (tags.length > 0) {
      out.text('tags')
      out.map(tags.length)
      for (const text of tags.flat()) out.text(text)
    }
    out.text('columns')
    out.array(columns.length)
    for (const column of columns) out.text(column)
    out.text('values')
    out.array(this.rowCount)
    out.raw(this.#rows.take())
    if (isPartial) markPartial(out)
    this.#seriesCount++
    this.#heading = undefined
    this.rowCount = 0
  }
}

function markPartial(out: Packer): void {
  out.text('partial')
  out.cell(true)
}

/** Unlike in JSON, a failed statement has no id. */
export function packFailure(message: string): Uint8Array[] {
  const out = new Packer()
  out.map(1)
  out.text('error')
  out.text(message)
  return [out.take()]
}

/** Each result comes as its parts. */
export function packDocument(results: readonly (readonly Uint8Array[])[]): Uint8Array[] {
  const out = new Packer()
  out.map(1)
  out.text('results')
  out.array(results.length)
  return [out.take(), ...results.flat()].filter((part) => part.length > 0)
}
