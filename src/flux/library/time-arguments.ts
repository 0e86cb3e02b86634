import { addDuration } from '../../compute/time/calendar.js'
import { NANOSECONDS } from '../../model/time.js'
import { FluxError } from '../errors.js'
import { Duration, Time } from '../values/scalars.js'
import { typeOf } from '../values/value.js'
import type { Arguments } from './arguments.js'

/** A time, a duration from now, or seconds since 1970. */
export function timeArgument(args: Arguments, name: string): bigint {
  const value = args.value(name)
  if (value instanceof Time) return value.nanoseconds
  if (value instanceof Duration) return BigInt.asIntN(64, addDuration(args.context.now, value))
  if (typeof value === 'bigint') return BigInt.asIntN(64, value * NANOSECONDS.s)
  throw new FluxError(`value is not a time, got ${typeOf(value)} (argument ${name})`)
}
