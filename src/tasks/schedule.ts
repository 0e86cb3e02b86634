// Turns a task's timing into the times for which it runs, in ms.

import { Cron } from 'croner'
import { greatestCommonDivisor } from '../compute/time/spans.js'
import { WindowGrid } from '../compute/time/windows.js'
import { zoneNamed } from '../compute/time/zone.js'
import { Windows } from '../influxql/select/windows.js'
import { millisecondsOf, nanosecondsOf, type Windowing } from '../model/time.js'
import type { Timing } from './task.js'

export interface Schedule {
  /** The first time that is later than this one, or infinity. */
  after(time: number): number
  /** The last time that is earlier than this one, or minus infinity. */
  before(time: number): number
  /** Every time is a multiple of this. */
  readonly step: number
}

const SECOND = 1000
const MINUTE = 60 * SECOND
const DAY = 24 * 60 * MINUTE
/** Every zone's offset is a multiple of this. */
const ZONE_STEP = 15 * MINUTE

/** Throws if a cron pattern is malformed. */
export function scheduleOf(timing: Timing): Schedule {
  if (timing.kind === 'cron') return cronSchedule(timing.pattern)
  if (timing.kind === 'months') {
    const grid = new WindowGrid({ every: { months: timing.months, nanoseconds: 0n } })
    return boundariesOf(grid.asWindowing() as Windowing, DAY)
  }
  const { every, phase, zone } = timing
  const interval = { every: nanosecondsOf(every), offset: nanosecondsOf(phase) }
  const step = [phase, zone ? ZONE_STEP : 0].reduce(greatestCommonDivisor, every)
  return boundariesOf(new Windows(interval, zoneNamed(zone ?? '')), step)
}

function boundariesOf(windowing: Windowing, step: number): Schedule {
  return {
    after: (time) => millisecondsOf(windowing.windowOf(nanosecondsOf(time)).stop),
    before: (time) => millisecondsOf(windowing.windowOf(nanosecondsOf(time) - 1n).start),
    step,
  }
}

/** As in InfluxDB, and unlike in Unix, a day must match both its day of the month and its day of the week. */
function cronSchedule(pattern: string): Schedule {
  // The library would take this for a date.
  if (pattern.includes(':')) throw new Error('a colon has no meaning in a cron pattern')
  const cron = new Cron(pattern, { utcOffset: 0, domAndDow: true, sloppyRanges: true })
  const fields = pattern.trim().split(/\s+/)
  return {
    after: (time) => cron.nextRun(new Date(time))?.getTime() ?? Number.POSITIVE_INFINITY,
    before: (time) =>
      cron.previousRuns(1, new Date(Math.ceil(time / SECOND) * SECOND))[0]?.getTime() ??
      Number.NEGATIVE_INFINITY,
    step: fields.length < 6 || fields[0] === '0' ? MINUTE : SECOND,
  }
}
