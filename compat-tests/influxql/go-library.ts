// The part of Go's standard library that the tests build their data with.
import { timeOf } from '../../src/compute/time/calendar.js'
import { formatRfc3339, parseRfc3339 } from '../../src/compute/time/rfc3339.js'
import { type TimeZone, UTC } from '../../src/compute/time/zone.js'
import { currentTime, NANOSECONDS } from '../../src/model/time.js'
import { type Scope, Unreadable } from './go-interpreter.js'

export class GoTime {
  constructor(readonly nanoseconds: bigint) {}

  static parse(text: string): GoTime {
    const time = parseRfc3339(text)
    if (time === undefined) throw new Unreadable(`the time ${text}`)
    return new GoTime(time)
  }

  UnixNano(): bigint {
    return this.nanoseconds
  }

  UTC(): GoTime {
    return this
  }

  Add(duration: bigint): GoTime {
    return new GoTime(this.nanoseconds + duration)
  }

  Truncate(step: bigint): GoTime {
    return this.Add(-(this.nanoseconds % step))
  }

  Before(other: GoTime): boolean {
    return this.nanoseconds < other.nanoseconds
  }

  /** In UTC, and in the one layout that the package below offers. */
  Format(): string {
    return formatRfc3339(this.nanoseconds)
  }
}

function dateOf(...values: unknown[]): GoTime {
  const [year, month, day, hour, minute, second] = values.slice(0, 6).map(Number)
  const clock = timeOf({ year, month, day, hour, minute, second }) + (values[6] as bigint)
  return new GoTime((values[7] as TimeZone).fromClock(clock))
}

function sprintf(format: string, ...values: unknown[]): string {
  return format.replace(/%(.)/g, (verb, letter: string) => {
    if (letter === '%') return letter
    if (!'dsv'.includes(letter)) throw new Unreadable(verb)
    return String(values.shift())
  })
}

export const GO_LIBRARY: Scope = {
  append: (slice: unknown[], ...more: unknown[]) => [...slice, ...more],
  make: (_: unknown, length: bigint) => new Array(Number(length)).fill(''),
  len: ({ length }: unknown[]) => BigInt(length),
  int64: (value: bigint) => value,
  context: { Background: () => ({}) },
  fmt: { Sprintf: sprintf },
  strconv: { FormatInt: (value: bigint, radix: bigint) => value.toString(Number(radix)) },
  strings: { Join: (parts: string[], separator: string) => parts.join(separator) },
  time: {
    UTC,
    RFC3339Nano: 'RFC3339Nano',
    Nanosecond: 1n,
    Microsecond: NANOSECONDS.ms / 1000n,
    Millisecond: NANOSECONDS.ms,
    Second: NANOSECONDS.s,
    Minute: NANOSECONDS.s * 60n,
    Hour: NANOSECONDS.s * 3600n,
    Date: dateOf,
    Now: () => new GoTime(currentTime()),
    Unix: (seconds: bigint, nanoseconds: bigint) => new GoTime(seconds * NANOSECONDS.s + nanoseconds),
  },
}
