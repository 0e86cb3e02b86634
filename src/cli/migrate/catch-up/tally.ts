// Counts the values in which the two sides differ, and shows some.

import { counted, say } from '../../terminal.js'
import { type Difference, describe } from './differences.js'

const MOST_EXAMPLES = 20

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

/** Why a value is `unconfirmed`, and the flags of `--back` that decide about it. */
export function choiceAbout({ store }: Difference): string {
  const [edit, flag] = store ? ['written', '--overwrites replaces'] : ['deleted', '--deletes removes']
  return `it was ${edit} here, but InfluxDB may have got its value later: --back ${flag} that, and --back --prefer influxdb keeps it`
}

/** Such as `, 2 values kept`, or nothing for none. */
export function mention(count: number, what: string): string {
  return count > 0 ? `, ${counted(count, 'value')} ${what}` : ''
}
