import { addDuration } from '../../compute/time/calendar.js'
import { fixedZone, type TimeZone, UTC, zoneNamed } from '../../compute/time/zone.js'
import { NANOSECONDS } from '../../model/time.js'
import { FluxError } from '../errors.js'
import { FluxRecord, recordOf } from '../values/record.js'
import { Duration, Time } from '../values/scalars.js'
import { typeOf, type Value } from '../values/value.js'
import type { Arguments } from './arguments.js'

export const LOCATION_TYPE = '{zone: string, offset: duration}'

export function locationRecord(zone: string, offset = new Duration(0n)): FluxRecord {
  return recordOf([
    ['zone', zone],
    ['offset', offset],
  ])
}

/** A time, a duration from now, or seconds since 1970. */
export function timeArgument(args: Arguments, name: string): bigint {
  const value = args.value(name)
  if (value instanceof Time) return value.nanoseconds
  if (value instanceof Duration) return BigInt.asIntN(64, addDuration(args.context.now, value))
  if (typeof value === 'bigint') return BigInt.asIntN(64, value * NANOSECONDS.s)
  throw new FluxError(`value is not a time, got ${typeOf(value)} (argument ${name})`)
}

const zones = new WeakMap<FluxRecord, TimeZone>()

/** The clock of the `location` argument, or else of the option: that of its zone, moved by its offset. */
export function locationArgument(args: Arguments): TimeZone {
  const location: Value | undefined = args.find('location') ?? args.context.options.get('universe.location')
  if (location === undefined) return UTC
  if (!(location instanceof FluxRecord))
    throw new FluxError(`a location must be a record, not ${typeOf(location)}`)
  const zone = zones.get(location) ?? zoneOf(location)
  zones.set(location, zone)
  return zone
}

export function knownZone(name: string): TimeZone {
  const zone = zoneNamed(name)
  if (zone === undefined) throw new FluxError(`unknown time zone ${name}`)
  return zone
}

function zoneOf(location: FluxRecord): TimeZone {
  const [name, offset] = [location.get('zone'), location.get('offset')]
  if (typeof name !== 'string' || !(offset instanceof Duration)) {
    throw new FluxError(`a location must be of type ${LOCATION_TYPE}`)
  }
  const zone = knownZone(name)
  if (offset.isZero) return zone
  const shift = offset.approximateNanoseconds
  if (zone === UTC) return fixedZone(shift)
  return {
    name,
    offsetAt: (time) => zone.offsetAt(time) + shift,
    toClock: (time) => zone.toClock(time) + shift,
    fromClock: (clock) => zone.fromClock(clock - shift),
  }
}
