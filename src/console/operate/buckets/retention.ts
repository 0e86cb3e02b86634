import type { Bucket } from '@influxdata/influxdb-client-apis'
import { counted } from '../parts/format.js'

export const UNIT_SECONDS = { day: 86_400, hour: 3600, minute: 60, second: 1 } as const

export type Unit = keyof typeof UNIT_SECONDS

export const UNITS = Object.keys(UNIT_SECONDS) as Unit[]

/** In seconds, and 0 for none. */
export function retentionOf({ retentionRules }: Bucket): number {
  return retentionRules?.[0]?.everySeconds ?? 0
}

/** The largest in which the length is whole, so that a form gives back exactly what it was given. */
export function unitOf(seconds: number): Unit {
  return UNITS.find((unit) => seconds % UNIT_SECONDS[unit] === 0) ?? 'second'
}

export function describeRetention(seconds: number): string {
  const unit = unitOf(seconds)
  return seconds === 0 ? 'Forever' : counted(seconds / UNIT_SECONDS[unit], unit)
}
