// Dashboards, views and variables are kept in the catalog, which IoTDB and every process that shows them hold in memory.
// So there is a limit on each record, and one on each journal as a whole.

import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'

/** Records never change, so each is measured once. */
const sizes = new WeakMap<object, number>()

export function sizeOf(record: object): number {
  const size = sizes.get(record) ?? Buffer.byteLength(JSON.stringify(record))
  sizes.set(record, size)
  return size
}

export function checkSize(what: string, record: object, limits: Limits): void {
  if (sizeOf(record) > limits.maxViewBytes) throw tooLarge(`the size of ${what}`, limits, 'maxViewBytes')
}

export function checkCellCount(count: number, limits: Limits): void {
  if (count > limits.maxDashboardCells)
    throw tooLarge("the number of a dashboard's cells", limits, 'maxDashboardCells')
}

/** A change that takes no more room passes even in a journal that is over the limit, so that it can be tidied up. */
export function checkRoom(
  nouns: string,
  state: ReadonlyMap<string, object>,
  changes: readonly (readonly [key: string, record: object])[],
  limits: Limits,
): void {
  let growth = 0
  for (const [key, record] of changes) {
    const former = state.get(key)
    growth += sizeOf(record) - (former ? sizeOf(former) : 0)
  }
  let total = growth
  for (const record of state.values()) total += sizeOf(record)
  if (growth > 0 && total > limits.maxDashboardBytes)
    throw tooLarge(`the size of all ${nouns} together`, limits, 'maxDashboardBytes')
}

function tooLarge(what: string, limits: Limits, name: keyof Limits): InfluxError {
  return new InfluxError('request too large', overLimit(what, limits, name))
}
