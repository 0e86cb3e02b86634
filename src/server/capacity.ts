// Everything that a gateway's limits of load count: gates, at which work waits for room, and tallies, which refuse at
// once. A gateway of one process has them to itself. Workers reach those of their primary (workers/).
import { type ApiGateName, apiGates, type Capacity } from '../api/capacity.js'
import { type Entrance, Gate } from '../api/gate.js'
import { RowBudget } from '../compute/scheduling/row-budget.js'
import type { Limits } from '../model/limits.js'

export type GateName = ApiGateName | 'frames' | 'telnet'

export interface Tally {
  /** Adds the amount, unless the total would then pass `most`. */
  take(amount: number, most: number): boolean
  give(amount: number): void
}

export type Tallies = Readonly<Record<'connections' | 'pipelined' | 'webSockets' | 'telnet', Tally>>

export interface GatewayCapacity extends Capacity {
  readonly gates: Readonly<Record<GateName, Entrance>>
  readonly tallies: Tallies
  /** How many processes take connections. */
  readonly processes: number
}

/** Few enough to leave most of `maxWritesInFlight` to HTTP. */
const TELNET_TURNS = 8

export function ownCapacity(limits: Limits): GatewayCapacity {
  return { gates: ownGates(limits), rows: new RowBudget(limits), tallies: ownTallies(), processes: 1 }
}

export function ownGates(limits: Limits): Record<GateName, Gate> {
  // A telnet sender that was turned away would lose its lines, so any number wait, for any time.
  const patience = { maxRequestsWaiting: Infinity, maxWaitSeconds: Infinity }
  return {
    ...apiGates(limits),
    // Apart from that of bodies, whose requests wait for it while they hold the places that frames wait for.
    frames: new Gate(limits, 'maxBytesInFlight'),
    telnet: new Gate({ ...limits, ...patience, maxWritesInFlight: TELNET_TURNS }, 'maxWritesInFlight'),
  }
}

export function ownTallies(): Tallies {
  return { connections: ownTally(), pipelined: ownTally(), webSockets: ownTally(), telnet: ownTally() }
}

export function ownTally(): Tally {
  let total = 0
  return {
    take(amount, most) {
      if (total + amount > most) return false
      total += amount
      return true
    },
    give(amount) {
      total -= amount
    },
  }
}
