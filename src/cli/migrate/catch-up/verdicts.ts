// Decides which side is right where they differ, and keeps count.

import { counted, say } from '../../terminal.js'
import type { Migration } from '../job.js'
import { type Difference, describe } from './differences.js'
import type { Edits, SeriesEdits } from './edits.js'

export type Verdict =
  /** InfluxDB has got or changed the value since it was copied. */
  | 'theirs'
  /** It was written here. */
  | 'ours'
  | 'deleted here'
  /** It came from InfluxDB, which no longer has it. */
  | 'deleted there'
  /** Either side may have changed: the log of edits has only a span around it, or does not reach back so far. */
  | 'undecided'

const MOST_EXAMPLES = 20

/** Quick for the differences of one series in a row. It goes by the edits as they were last read. */
export function judgeWith({ flags }: Migration, edits: Edits): (difference: Difference) => Verdict {
  let last: { readonly id: string; readonly was: SeriesEdits | undefined } | undefined
  return ({ id, key, field, time, source, store }) => {
    if (last?.id !== id) last = { id, was: edits.to(key, field) }
    const { was } = last
    if (store && flags.prefer === 'iotdb') return 'ours'
    if (!source) return was?.('written', time) || was?.('unknown', time) ? 'ours' : 'deleted there'
    if (flags.prefer === 'influxdb') return 'theirs'
    if (!store) {
      const deleted = was?.('deleted', time)
      if (!deleted) return 'theirs'
      return deleted === 'surely' || flags.prefer === 'iotdb' ? 'deleted here' : 'undecided'
    }
    const written = was?.('written', time)
    if (written === 'surely') return 'ours'
    return written || was?.('unknown', time) ? 'undecided' : 'theirs'
  }
}

/** Counts differences under a heading, and keeps the first of some series. */
export class Tally {
  count = 0
  readonly #examples = new Map<string, string>()

  constructor(private readonly heading: string) {}

  add(difference: Difference, remark?: string): void {
    this.count++
    if (this.#examples.size < MOST_EXAMPLES && !this.#examples.has(difference.id))
      this.#examples.set(difference.id, describe(difference) + (remark ? `; ${remark}` : ''))
  }

  join(other: Tally): void {
    this.count += other.count
    for (const [id, line] of other.#examples)
      if (this.#examples.size < MOST_EXAMPLES && !this.#examples.has(id)) this.#examples.set(id, line)
  }

  show(): void {
    for (const line of this.#examples.values()) say(`${this.heading.padEnd(9)}${line}`)
  }
}

export const UNDECIDED = 'say which side is right with --prefer'

/** Such as `, 2 values kept`, or nothing for none. */
export function mention(count: number, what: string): string {
  return count > 0 ? `, ${counted(count, 'value')} ${what}` : ''
}
