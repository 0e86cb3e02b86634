// The tallies of connections and rows are in the primary. A query asks for rows in the middle of a computation that
// cannot await, so a worker has a line of its own on which it blocks for the answer. It writes `name amount most` to
// take, which is answered with one byte, and `name amount` to give, which is not answered.
import { readSync, writeSync } from 'node:fs'
import { createInterface } from 'node:readline'
import type { Duplex } from 'node:stream'
import { entryOf } from '../../compute/collections/collections.js'
import { ignore } from '../../compute/scheduling/async.js'
import { ownTally, type Tallies, type Tally } from '../capacity.js'
import { TALLY_LINE } from './launch.js'

const YES = Buffer.of(1)
const NO = Buffer.of(0)

/** The primary's side. The result takes on a worker's line, and frees what it has taken when the line closes. */
export function keepTallies(): (line: Duplex) => void {
  const tallies = new Map<string, Tally>()
  return (line) => {
    const held = new Map<Tally, number>()
    const note = (tally: Tally, change: number): void => void held.set(tally, (held.get(tally) ?? 0) + change)
    const answer = (tally: Tally, amount: number, most: number, isLastTry = false): void => {
      if (line.destroyed) return
      if (tally.take(amount, most)) {
        note(tally, amount)
        line.write(YES)
      } else if (isLastTry) {
        line.write(NO)
      } else {
        // What another worker gave back a moment ago may still be unread on its line.
        setImmediate(answer, tally, amount, most, true)
      }
    }
    const lines = createInterface(line).on('error', ignore)
    lines.on('line', (text) => {
      const [name, amount, most] = text.split(' ')
      const tally = entryOf(tallies, name, ownTally)
      if (most !== undefined) return answer(tally, Number(amount), Number(most))
      tally.give(Number(amount))
      note(tally, -Number(amount))
    })
    line.on('error', ignore).on('close', () => {
      for (const [tally, amount] of held) tally.give(amount)
    })
  }
}

export function sharedTallies(): Tallies {
  return {
    connections: sharedTally('connections'),
    pipelined: sharedTally('pipelined'),
    webSockets: sharedTally('webSockets'),
    telnet: sharedTally('telnet'),
  }
}

/** A worker's side. Amounts are whole numbers, so that a total returns to exactly 0. */
export function sharedTally(name: keyof Tallies | 'rows'): Tally {
  const answer = Buffer.alloc(1)
  return {
    take(amount, most) {
      transfer(() => writeSync(TALLY_LINE, `${name} ${amount} ${most}\n`))
      transfer(() => readSync(TALLY_LINE, answer))
      return answer.equals(YES)
    },
    give: (amount) => transfer(() => writeSync(TALLY_LINE, `${name} ${amount}\n`)),
  }
}

/** A line that fails means that the primary is gone, and a worker does not outlive it. */
function transfer(attempt: () => number): void {
  for (;;) {
    try {
      if (attempt() > 0) return
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      if (code === 'EINTR' || code === 'EAGAIN') continue
    }
    process.exit(1)
  }
}
