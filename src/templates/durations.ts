// InfluxDB keeps a template's durations as Go prints them, such as `1h0m0s` for `1h`.

import { parseDuration } from '../flux/syntax/literals.js'
import { formatDuration } from '../flux/values/format.js'
import { Duration } from '../flux/values/scalars.js'
import { NANOSECONDS } from '../model/time.js'
import type { Spec } from './spec.js'

export const NO_TIME = '0s'

export function durationIn(spec: Spec, key: string): string {
  const text = spec.text(key).trim()
  if (text === '') return NO_TIME
  const duration = parseDuration(text)
  spec.require(key, duration, 'must be a duration, such as 1h30m')
  return duration ? spellDuration(duration) : NO_TIME
}

/** Go has no months, and Flux no fractions, so such durations keep Flux's spelling. */
export function spellDuration(duration: Duration): string {
  const { months, nanoseconds } = duration
  if (months !== 0 || nanoseconds % NANOSECONDS.s !== 0n) return formatDuration(duration)
  if (nanoseconds < 0n) return `-${spellDuration(new Duration(-nanoseconds))}`
  const [hours, minutes] = [nanoseconds / NANOSECONDS.h, nanoseconds / NANOSECONDS.m]
  const seconds = (nanoseconds / NANOSECONDS.s) % 60n
  return `${hours > 0n ? `${hours}h` : ''}${minutes > 0n ? `${minutes % 60n}m` : ''}${seconds}s`
}
