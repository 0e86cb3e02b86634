// This file stores how far a pipe has come in a change log. Progress is saved too often for a journal, so it is kept
// as points of JSON on a device, where old ones can be deleted. A point's time is its version, and the highest
// version counts, in whatever order the saves arrive.

import type { Path, Store } from '../stores/store.js'
import type { Cursors } from './backlog.js'

/** The part of a pipe's checkpoint that writers read too, in order to measure its backlog. */
export interface Progress {
  /** The epoch names the watch under which the cursors were taken. They mean nothing under any other watch. */
  readonly epoch: string
  /** The id of the log that the cursors point into. */
  readonly log?: string
  readonly cursors: Cursors
}

/** The series that holds a `Progress`. */
export const STATE = 'state'

export class ProgressSeries {
  constructor(
    private readonly store: Store,
    private readonly device: Path,
  ) {}

  async read<Value>(field: string): Promise<{ version: number; value: Value } | undefined> {
    const { timeRange } = await this.store.facts()
    const [point] = await this.store.last({ devices: [this.device], fields: [field], range: timeRange })
    return point && { version: Number(point.times[0]), value: JSON.parse(point.values[0] as string) }
  }

  write(version: number, values: Readonly<Record<string, object>>): Promise<void> {
    const columns = Object.values(values).map((value) => [JSON.stringify(value)])
    const times = BigInt64Array.of(BigInt(version))
    return this.store.insert([
      { devices: [this.device], fields: Object.keys(values), ends: [1], times, columns },
    ])
  }

  forgetBefore(version: number): Promise<void> {
    return this.store.deletePoints({ devices: [this.device], range: { start: 0n, stop: BigInt(version) } })
  }

  remove(): Promise<void> {
    return this.store.dropTree(this.device)
  }
}
