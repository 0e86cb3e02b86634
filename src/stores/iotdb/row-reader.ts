// Turns the rows of one SELECT into each series' points. A statement cannot always carry the range and the limit (see
// time-bounds.ts), so both are applied again here. The reader also remembers how far it got, so that the next page can
// start there.
import { sliceValues } from '../../model/columns.js'
import type { TimeRange } from '../../model/time.js'
import type { Path, RowSelection, StoredPoints } from '../store.js'
import { isEmpty } from './batches.js'
import { ColumnReader, type DeviceSpan, DeviceSplitter } from './blocks.js'
import type { Block } from './client.js'
import { parseNodes } from './paths.js'
import { isOneDevice } from './sql.js'

export class RowReader {
  readonly devices = new Set<Path>()
  rows = 0
  /** Whether the rest of the answer is of no use. */
  isFinished = false
  readonly #selection: RowSelection
  readonly #splitter = new DeviceSplitter()
  #fields: (string | undefined)[] | undefined
  #rowsLeft: number
  #last: { readonly device: Path; readonly time: bigint } | undefined

  constructor(selection: RowSelection) {
    this.#selection = selection
    this.#rowsLeft = selection.limit ?? Number.POSITIVE_INFINITY
  }

  read(block: Block): StoredPoints[] {
    const isAlone = isOneDevice(this.#selection)
    const spans = isAlone
      ? [{ device: this.#selection.devices[0] as Path, start: 0, end: block.rows }]
      : this.#splitter.spansOf(block)
    this.#fields ??= this.#fieldsOf(block, isAlone)
    const columns = this.#fields.flatMap((field, at) =>
      field === undefined ? [] : { field, reader: new ColumnReader(block.columns[at]) },
    )
    const parts: StoredPoints[] = []
    for (const span of spans) {
      const { device, start, end } = this.#clip(block.times, span)
      const spanTimes = sliceValues(block.times, start, end)
      for (const { field, reader } of columns) {
        const values = reader.values(start, end)
        if (values.length === 0) continue
        const times = values.length === spanTimes.length ? spanTimes : reader.presentTimes(spanTimes, start)
        parts.push({ device, field, times, values })
      }
      this.devices.add(device)
      this.#last = { device, time: block.times[span.end - 1] }
      this.isFinished ||= isAlone && end < span.end
    }
    this.rows += block.rows
    this.isFinished ||= this.#rowsLeft === 0
    return parts
  }

  /** A selection for whatever the last device has beyond the rows seen, or none if nothing can be left. */
  restOfDevice(): RowSelection[] {
    if (this.#last === undefined) return []
    const { device, time } = this.#last
    const { range, descending, limit } = this.#selection
    const rest: TimeRange = descending
      ? { start: range.start, stop: time }
      : { start: time + 1n, stop: range.stop }
    const selection = { ...this.#selection, devices: [device], range: rest, limit: limit && this.#rowsLeft }
    return isEmpty(selection) ? [] : [selection]
  }

  /** The field of each column. It is undefined for the column of device names, and for a field that is not wanted. */
  #fieldsOf({ names }: Block, isAlone: boolean): (string | undefined)[] {
    const { fields } = this.#selection
    const wanted = new Set(fields)
    return names.map((name, at) => {
      const field = parseNodes(name).at(-1) ?? ''
      return (isAlone || at > 0) && (fields === undefined || wanted.has(field)) ? field : undefined
    })
  }

  /** Cuts a span down to the range and to what is left of the limit. */
  #clip(times: BigInt64Array, span: DeviceSpan): DeviceSpan {
    const { range, descending } = this.#selection
    let { start, end } = span
    while (start < end && (descending ? times[start] >= range.stop : times[start] < range.start)) start++
    while (start < end && (descending ? times[end - 1] < range.start : times[end - 1] >= range.stop)) end--
    end = Math.min(end, start + this.#rowsLeft)
    this.#rowsLeft -= end - start
    return { device: span.device, start, end }
  }
}
