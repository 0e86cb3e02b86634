// The room that a handler's requests compete for. A handler usually has its own, but the workers of one gateway are
// given room that they share.
import type { RowBudget } from '../compute/scheduling/row-budget.js'
import type { Limits } from '../model/limits.js'
import { type Entrance, Gate } from './gate.js'
import type { Load } from './http.js'

export type ApiGateName = Load | 'sent' | 'inflated'

export interface Capacity {
  readonly gates: Readonly<Record<ApiGateName, Entrance>>
  readonly rows: Pick<RowBudget, 'open'>
}

export function apiGates(limits: Limits): Record<ApiGateName, Gate> {
  return {
    write: new Gate(limits, 'maxWritesInFlight'),
    query: new Gate(limits, 'maxQueriesInFlight'),
    // Apart, so that requests which hold their bytes as sent never wait for each other in a circle.
    sent: new Gate(limits, 'maxBytesInFlight'),
    inflated: new Gate(limits, 'maxBytesInFlight'),
  }
}
