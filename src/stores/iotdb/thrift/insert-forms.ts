// An insert can be sent as tablets, with many rows of a device in each, or as records, which are single rows. Tablets are
// far less work for IoTDB. But under `wal_mode=SYNC` each of them waits for a sync of its own, in each partition of time
// that it touches, while all records of a request share one. IoTDB does not tell its `wal_mode`, so a few tablets are
// timed, until one such probe has been too quick for a server that syncs each.
import { NANOSECONDS } from '../../../model/time.js'
import type { Precision, Tablets } from '../../store.js'
import { USUAL_PARTITION } from '../time-bounds.js'

export interface InsertForms {
  readonly asTablets: readonly Tablets[]
  readonly asRecords: readonly Tablets[]
  /** To be sent as tablets, in a request of their own, and reported to `noteProbe`. */
  readonly probe?: Tablets
}

/** The wait for one sync is as long as IoTDB needs for about this many values as records. */
const VALUES_A_SYNC = 600
/** Beyond its values, a record costs as much as this many more. */
const VALUES_A_RECORD = 6
const PROBE_TABLETS = 16
/** A sync waits for 3 ms by default, and for at least half as long under any setting. */
const LEAST_SYNC_MS = 1
const MOST_INSERTS_BETWEEN_PROBES = 64

export class InsertFormChooser {
  #areTabletsCheap = false
  #insertsBetweenProbes = 1
  #insertsToProbe = 0

  choose(batch: readonly Tablets[], precision: Precision): InsertForms {
    if (this.#areTabletsCheap) return { asTablets: batch, asRecords: [] }
    const partition = USUAL_PARTITION / NANOSECONDS[precision]
    const asTablets: Tablets[] = []
    const asRecords: Tablets[] = []
    for (const tablets of batch) (areShort(tablets, partition) ? asRecords : asTablets).push(tablets)
    const at = asRecords.findIndex(canProbe)
    if (at < 0 || this.#insertsToProbe-- > 0) return { asTablets, asRecords }

    this.#insertsToProbe = this.#insertsBetweenProbes
    this.#insertsBetweenProbes = Math.min(2 * this.#insertsBetweenProbes, MOST_INSERTS_BETWEEN_PROBES)
    const [probe, rest] = cutAfter(asRecords[at], PROBE_TABLETS)
    return { asTablets, asRecords: asRecords.with(at, rest), probe }
  }

  noteProbe(milliseconds: number): void {
    this.#areTabletsCheap ||= milliseconds < PROBE_TABLETS * LEAST_SYNC_MS
  }
}

/** Whether their syncs would cost more than sending their rows as records. */
function areShort({ ends, times, fields }: Tablets, partition: bigint): boolean {
  let syncs = 0
  for (const [at, end] of ends.entries()) {
    const start = ends[at - 1] ?? 0
    syncs += Math.min(end - start, 1 + Number((times[end - 1] - times[start]) / partition))
  }
  return times.length * (VALUES_A_RECORD + fields.length) < syncs * VALUES_A_SYNC
}

/** Devices of a single row go as records on any server, so they would show nothing. */
function canProbe({ ends }: Tablets): boolean {
  return ends.length >= PROBE_TABLETS && ends[PROBE_TABLETS - 1] >= 2 * PROBE_TABLETS
}

function cutAfter({ fields, devices, ends, times, columns }: Tablets, count: number): [Tablets, Tablets] {
  const rows = ends[count - 1]
  const part = (from: number, to: number | undefined, start: number, end: number | undefined): Tablets => ({
    fields,
    devices: devices.slice(from, to),
    ends: ends.slice(from, to).map((each) => each - start),
    times: times.slice(start, end),
    columns: columns.map((column) => column.slice(start, end)),
  })
  return [part(0, count, 0, rows), part(count, undefined, rows, undefined)]
}
