// A location is a time zone and an offset. The offset may hold months, so it cannot be folded into the zone, and
// InfluxDB applies it in one way to a reading of the clock and in another to the layout of windows.
import { addDuration, type CalendarDuration } from '../../compute/time/calendar.js'
import { type TimeZone, UTC, zoneNamed } from '../../compute/time/zone.js'
import { FluxError } from '../errors.js'
import { FluxRecord, recordOf } from '../values/record.js'
import { Duration } from '../values/scalars.js'
import { typeOf, type Value } from '../values/value.js'
import type { Arguments } from './arguments.js'

export const LOCATION_TYPE = '{zone: string, offset: duration}'

const NO_OFFSET = new Duration(0n)

export class Location {
  readonly #back: Duration

  constructor(
    readonly zone: TimeZone,
    readonly offset: Duration,
  ) {
    this.#back = offset.times(-1)
  }

  get isUtc(): boolean {
    return this.zone.fixedOffset === 0n && this.offset.isZero
  }

  clockAt(time: bigint): bigint {
    return addDuration(this.zone.toClock(time), this.offset)
  }

  /** The duration is added to the local clock, so a day across a change of clocks is not 24 hours. */
  add(time: bigint, duration: Duration): bigint {
    const clock = this.zone.toClock(addDuration(time, this.offset))
    return addDuration(this.zone.fromClock(addDuration(clock, duration)), this.#back)
  }

  /** The offset of a grid of windows. The location moves only its first boundary, and months count from there. */
  originOf(windowOffset = NO_OFFSET): CalendarDuration {
    return { months: 0, nanoseconds: addDuration(addDuration(0n, this.#back), windowOffset) }
  }
}

export function locationRecord(zone: string, offset = NO_OFFSET): FluxRecord {
  return recordOf([
    ['zone', zone],
    ['offset', offset],
  ])
}

const DEFAULT_LOCATION = new Location(UTC, NO_OFFSET)
const locations = new WeakMap<FluxRecord, Location>()

/** The `location` argument, or else the option. */
export function locationArgument(args: Arguments): Location {
  const record: Value | undefined = args.find('location') ?? args.context.options.get('universe.location')
  if (record === undefined) return DEFAULT_LOCATION
  if (!(record instanceof FluxRecord))
    throw new FluxError(`a location must be a record, not ${typeOf(record)}`)
  const location = locations.get(record) ?? locationOf(record)
  locations.set(record, location)
  return location
}

export function knownZone(name: string): TimeZone {
  const zone = zoneNamed(name)
  if (zone === undefined) throw new FluxError(`unknown time zone ${name}`)
  return zone
}

function locationOf(record: FluxRecord): Location {
  const [name, offset] = [record.get('zone'), record.get('offset')]
  if (typeof name !== 'string' || !(offset instanceof Duration)) {
    throw new FluxError(`a location must be of type ${LOCATION_TYPE}`)
  }
  return new Location(knownZone(name), offset)
}
