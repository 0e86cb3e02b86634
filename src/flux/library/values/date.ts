import { type CivilTime, civilOf, isoWeekOf, weekdayOf, yearDayOf } from '../../../compute/time/calendar.js'
import { WindowGrid } from '../../../compute/time/windows.js'
import { FluxError, uncodedError } from '../../errors.js'
import { type Duration, Time } from '../../values/scalars.js'
import { typeOf } from '../../values/value.js'
import type { Arguments } from '../arguments.js'
import { builtin, constant, type Member, type Members } from '../define.js'
import { knownZone, LOCATION_TYPE, locationArgument, locationRecord } from '../location.js'
import { timeArgument } from '../time-arguments.js'

const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')
const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
)

export const date: Members = {
  ...Object.fromEntries(WEEKDAYS.map((name, at) => [name, constant('int', BigInt(at))])),
  ...Object.fromEntries(MONTHS.map((name, at) => [name, constant('int', BigInt(at + 1))])),
  nanosecond: partOfMinute(({ nanosecond }) => nanosecond),
  microsecond: partOfMinute(({ nanosecond }) => Math.floor(nanosecond / 1e3)),
  millisecond: partOfMinute(({ nanosecond }) => Math.floor(nanosecond / 1e6)),
  second: partOfMinute(({ second }) => second),
  minute: localPart(({ minute }) => minute),
  hour: localPart(({ hour }) => hour),
  weekDay: localPart(weekdayOf),
  monthDay: localPart(({ day }) => day),
  yearDay: localPart(yearDayOf),
  week: localPart(isoWeekOf),
  month: localPart(({ month }) => month),
  quarter: localPart(({ month }) => Math.ceil(month / 3)),
  year: localPart(({ year }) => year),
  time: local('t: T', 'time', (args) => new Time(clockOf(args))),
  add: local('d: duration, to: T', 'time', (args) => move(args, 'to', args.get('d', 'duration'))),
  sub: local('d: duration, from: T', 'time', (args) =>
    move(args, 'from', args.get('d', 'duration').times(-1)),
  ),
  truncate: local('t: T, unit: duration', 'time', truncate),
  scale: builtin('(d: duration, n: int) => duration', (args) =>
    args.get('d', 'duration').times(args.get('n', 'int')),
  ),
}

export const timezone: Members = {
  utc: constant(LOCATION_TYPE, locationRecord('UTC')),
  fixed: builtin('(offset: A) => {zone: string, offset: A}', (args) =>
    locationRecord('UTC', args.get('offset', 'duration')),
  ),
  location: builtin(`(name: string) => ${LOCATION_TYPE}`, (args) => {
    const name = args.get('name', 'string')
    knownZone(name)
    return locationRecord(name)
  }),
}

function local(parameters: string, result: string, run: (args: Arguments) => Time | bigint): Member {
  return builtin(`(${parameters}, ?location: ${LOCATION_TYPE}) => ${result} where T: Timeable`, run)
}

function localPart(read: (civil: CivilTime) => number): Member {
  return local('t: T', 'int', (args) => BigInt(read(civilOf(clockOf(args)))))
}

function partOfMinute(read: (civil: CivilTime) => number): Member {
  return builtin('(t: T) => int where T: Timeable', (args) => BigInt(read(civilOf(timeable(args, 't')))))
}

/** Unlike `range`, these functions take no integer for a time. */
export function timeable(args: Arguments, name: string): bigint {
  const type = typeOf(args.value(name))
  if (type !== 'time' && type !== 'duration') throw uncodedError(`${type} is not Timeable (argument ${name})`)
  return timeArgument(args, name)
}

function clockOf(args: Arguments): bigint {
  return locationArgument(args).clockAt(timeable(args, 't'))
}

function move(args: Arguments, name: string, duration: Duration): Time {
  return new Time(BigInt.asIntN(64, locationArgument(args).add(timeable(args, name), duration)))
}

function truncate(args: Arguments): Time {
  const every = args.get('unit', 'duration')
  if (every.isZero || every.isNegative) throw new FluxError('the unit must be positive')
  if (every.months !== 0 && every.nanoseconds !== 0n) {
    throw new FluxError('the unit cannot mix month and nanosecond units')
  }
  const location = locationArgument(args)
  const grid = new WindowGrid({ every, offset: location.originOf(), zone: location.zone })
  return new Time(BigInt.asIntN(64, grid.windowAt(grid.indexAt(timeable(args, 't'))).start))
}
