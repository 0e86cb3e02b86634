import type { Path, Store } from '../stores/store.js'
import type { Cursors } from './backlog.js'

/** What writers and gateways alike need to know of how far a pipe has come. */
export interface Progress {
  /** That of the watch under which the cursors were taken. They say nothing about any other. */
  readonly epoch: string
  /** The id of the log that they lie in. */
  readonly log?: string
  readonly cursors: Cursors
}

/** The series that holds a `Progress`. */
export const STATE = 'state'

/** A device of JSON values, in which the newest of each field counts. Unlike a journal, it can forget. */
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
