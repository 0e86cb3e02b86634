// Tells whether the store's statistics of an integer series are exact. IoTDB adds integers as doubles, and orders the
// bits of unsigned ones as if they were signed. For most series that gives the right answer, and a few more statistics,
// the proof, show whether it did.

import type { FieldType } from '../../model/columns.js'
import type { Statistic } from '../../model/scan.js'
import type { StoredSummary } from '../../stores/store.js'

const SUMS: readonly Statistic[] = ['sum', 'mean']
const EXTREMES: readonly Statistic[] = ['min', 'max', 'minTime', 'maxTime']

export type Proof = readonly ('count' | 'min' | 'max')[]

/** What else to ask for, to know whether the store's answer for a field of this type is exact. */
export function proofFor(type: FieldType, statistics: readonly Statistic[]): Proof {
  if (type !== 'integer' && type !== 'unsigned') return []
  if (statistics.some((name) => SUMS.includes(name))) return ['count', 'min', 'max']
  return type === 'unsigned' && statistics.some((name) => EXTREMES.includes(name)) ? ['min'] : []
}

export function isProven({ starts, columns }: StoredSummary, type: FieldType, proof: Proof): boolean {
  if (proof.length === 0) return true
  const { count, min, max } = columns as { count: Float64Array; min: BigInt64Array; max: BigInt64Array }
  return starts.every((_, row) => {
    if (type === 'unsigned' && min[row] < 0n) return false
    if (!proof.includes('count')) return true
    // No partial sum can have left the integers that a double holds.
    return count[row] * Math.max(-Number(min[row]), Number(max[row])) <= Number.MAX_SAFE_INTEGER
  })
}
