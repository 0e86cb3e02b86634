// Cuts an insert into requests of a size that the server takes, for Thrift and REST alike. Sizes are estimated from
// above, without encoding anything. A request only points into the tablets, so no value is copied.
import type { Path, Tablets } from '../store.js'

/** Rows `start` up to `end` of one device. */
export interface TabletSlice {
  readonly tablets: Tablets
  readonly device: Path
  readonly start: number
  readonly end: number
}

export interface InsertRequest {
  readonly slices: readonly TabletSlice[]
  readonly rows: number
  /** An upper bound on the bytes that Thrift needs to send the slices, in the form for which they were cut. */
  readonly bytes: number
}

/** The most bytes of UTF-8 for one UTF-16 unit. */
const BYTES_A_CHARACTER = 3
const TIME_BYTES = 8
/** The widest fixed value, and the byte that gives its type. */
const CELL_BYTES = 9
/** Generous room for the lengths, quotes and list heads that go with a name, and with a device. */
const NAME_OVERHEAD_BYTES = 10
const DEVICE_OVERHEAD_BYTES = 64
/** IoTDB looks up the devices that it has not cached in time that grows with the square of their number. */
const MOST_DEVICES = 300

/** Cuts a batch into requests of at most `mostBytes`. Only a row that is larger by itself makes a larger one. */
export function* splitBatch(
  batch: readonly Tablets[],
  mostBytes: number,
  asRecords = false,
): Generator<InsertRequest> {
  let request = { slices: [] as TabletSlice[], rows: 0, bytes: 0 }
  let named: Tablets['fields'] | undefined
  let fieldBytes = 0
  for (const tablets of batch) {
    const texts = tablets.columns.filter((column) => Array.isArray(column))
    const fixedRowBytes = TIME_BYTES + CELL_BYTES * tablets.columns.length
    if (tablets.fields !== named) fieldBytes = nameBytesOf(tablets.fields)
    named = tablets.fields
    for (let at = 0; at < tablets.devices.length; at++) {
      const device = tablets.devices[at]
      const headBytes = DEVICE_OVERHEAD_BYTES + fieldBytes + nameBytesOf(device)
      const last = tablets.ends[at]
      for (let start = at === 0 ? 0 : tablets.ends[at - 1]; start < last; ) {
        let bytes = request.bytes + (asRecords ? 0 : headBytes)
        let end = start
        for (; end < last; end++) {
          let rowBytes = fixedRowBytes + (asRecords ? headBytes : 0)
          for (const column of texts) rowBytes += BYTES_A_CHARACTER * column[end].length
          if (bytes + rowBytes > mostBytes && (end > start || request.rows > 0)) break
          bytes += rowBytes
        }
        if (end > start) {
          request.slices.push({ tablets, device, start, end })
          request.rows += end - start
          request.bytes = bytes
        }
        if (end < last || request.slices.length === MOST_DEVICES) {
          yield request
          request = { slices: [], rows: 0, bytes: 0 }
        }
        start = end
      }
    }
  }
  if (request.rows > 0) yield request
}

function nameBytesOf(names: readonly string[]): number {
  let bytes = 0
  for (const name of names) bytes += NAME_OVERHEAD_BYTES + BYTES_A_CHARACTER * name.length
  return bytes
}
