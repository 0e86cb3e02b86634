import { floorDivide, NANOSECONDS } from '../../model/time.js'
import { BoundedCache } from '../collections/bounded-cache.js'
import { SECONDS_PER_DAY } from './calendar.js'

/** Relates instants to clock times. A clock time is written as the instant at which UTC shows the same. */
export interface TimeZone {
  readonly name: string
  /** Present when the offset never changes. */
  readonly fixedOffset?: bigint
  /** Nanoseconds east of Greenwich. */
  offsetAt(time: bigint): bigint
  toClock(time: bigint): bigint
  /** Of a clock time that occurs twice, the earlier instant; of one that is skipped, the instant of the skip. */
  fromClock(clock: bigint): bigint
}

export function fixedZone(offset: bigint): TimeZone {
  return {
    name: 'UTC',
    fixedOffset: offset,
    offsetAt: () => offset,
    toClock: (time) => time + offset,
    fromClock: (clock) => clock - offset,
  }
}

export const UTC: TimeZone = fixedZone(0n)

/** Intl also knows abbreviations such as PST and IST, which are not zones. */
const THREE_LETTER_ZONES = 'CET EET EST GMT HST MET MST PRC ROC ROK UCT WET'.split(' ')

const zones = new BoundedCache<string, TimeZone>(64)

/** A zone of the IANA database, or undefined. As in Go, the name's case matters. */
export function zoneNamed(name: string): TimeZone | undefined {
  if (name === 'UTC' || name === '') return UTC
  if (!/^[A-Z]/.test(name) || (/^[A-Z]{3}$/.test(name) && !THREE_LETTER_ZONES.includes(name)))
    return undefined
  try {
    return zones.get(name, () => new NamedZone(name))
  } catch (error) {
    if (error instanceof RangeError) return undefined
    throw error
  }
}

/** No zone changes its offset twice in a day. */
interface DayOffsets {
  readonly before: bigint
  readonly change: bigint
  readonly after: bigint
}

class NamedZone implements TimeZone {
  readonly #format: Intl.DateTimeFormat
  readonly #days = new BoundedCache<number, DayOffsets>(20_000)

  constructor(readonly name: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' })
    const known = this.#format.resolvedOptions().timeZone
    if (known !== name && known.toLowerCase() === name.toLowerCase()) throw new RangeError(name)
  }

  offsetAt(time: bigint): bigint {
    const { before, change, after } = this.#dayOf(time)
    return time < change ? before : after
  }

  toClock(time: bigint): bigint {
    return time + this.offsetAt(time)
  }

  fromClock(clock: bigint): bigint {
    const earlier = this.offsetAt(clock - NANOSECONDS.d)
    if (this.offsetAt(clock - earlier) === earlier) return clock - earlier
    const later = this.offsetAt(clock + NANOSECONDS.d)
    if (this.offsetAt(clock - later) === later) return clock - later
    const day = this.#dayOf(clock - later)
    return day.before === day.after ? this.#dayOf(clock - earlier).change : day.change
  }

  #dayOf(time: bigint): DayOffsets {
    return this.#days.get(Number(floorDivide(time, NANOSECONDS.d)), this.#measureDay)
  }

  readonly #measureDay = (day: number): DayOffsets => {
    let low = day * SECONDS_PER_DAY
    let high = low + SECONDS_PER_DAY
    const before = this.#lookUp(low)
    const after = this.#lookUp(high)
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2)
      if (this.#lookUp(middle) === before) low = middle
      else high = middle
    }
    return { before, change: BigInt(high) * NANOSECONDS.s, after }
  }

  #lookUp(second: number): bigint {
    const match = /GMT([-+−])(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(second * 1000))
    if (match === null) return 0n
    const seconds = Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0)
    return BigInt(match[1] === '+' ? seconds : -seconds) * NANOSECONDS.s
  }
}
