import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { addMonths, civilOf, isoWeekOf, timeOf, weekdayOf } from '../../src/compute/time/calendar.js'
import { formatRfc3339, parseRfc3339 } from '../../src/compute/time/rfc3339.js'
import { WindowGrid } from '../../src/compute/time/windows.js'
import { zoneNamed } from '../../src/compute/time/zone.js'
import { Windows } from '../../src/influxql/select/windows.js'
import { MAX_TIME, MIN_TIME, NANOSECONDS } from '../../src/model/time.js'

const at = parseRfc3339
const NEW_YORK = zoneNamed('America/New_York')

test('any time survives RFC 3339 and the calendar', () => {
  const roundTrip = (time) => at(formatRfc3339(time)) === time && timeOf(civilOf(time)) === time
  fc.assert(fc.property(fc.bigInt(MIN_TIME, MAX_TIME), roundTrip), { seed: 1 })
  expect(formatRfc3339(-1n)).toBe('1969-12-31T23:59:59.999999999Z')
  expect(formatRfc3339(at('2024-07-01T12:00:00.250+02:00'), NEW_YORK)).toBe('2024-07-01T06:00:00.25-04:00')
})

test.for(['2023-02-29T00:00:00Z', '2024-01-01T24:00:00Z', '2024-01-01T00:00:00', '2024-01-01'])(
  '%s is not RFC 3339',
  (text) => {
    expect(at(text)).toBeUndefined()
  },
)

test('the calendar', () => {
  expect(addMonths(at('2024-01-31T08:00:00Z'), 1)).toBe(at('2024-02-29T08:00:00Z'))
  expect(addMonths(at('1969-03-31T08:00:00Z'), -13)).toBe(at('1968-02-29T08:00:00Z'))
  expect(weekdayOf({ year: 1969, month: 12, day: 28 })).toBe(0)
  expect(isoWeekOf({ year: 2021, month: 1, day: 3 })).toBe(53)
})

describe('zones', () => {
  test('a skipped clock time is the skip, and a repeated one the earlier instant', () => {
    expect(NEW_YORK.fromClock(at('2024-03-10T02:30:00Z'))).toBe(at('2024-03-10T07:00:00Z'))
    expect(NEW_YORK.fromClock(at('2024-11-03T01:30:00Z'))).toBe(at('2024-11-03T05:30:00Z'))
  })

  test.for(['Europe/berlin', 'PST', 'Mars/Base', '+01:00'])('%s is none', (name) =>
    expect(zoneNamed(name)).toBeUndefined(),
  )
})

describe('windows', () => {
  test('may overlap', () => {
    const grid = new WindowGrid({
      every: { months: 1, nanoseconds: 0n },
      period: { months: 2, nanoseconds: 0n },
    })
    const windows = grid.overlapping({ start: at('2024-02-10T00:00:00Z'), stop: at('2024-03-01T00:00:00Z') })
    expect([...windows].map(({ start }) => formatRfc3339(start).slice(0, 7))).toEqual(['2024-01', '2024-02'])
  })

  test('in a zone cut time without gap or overlap, and so do their parts', () => {
    const changes = [
      ['America/New_York', '2024-03-10T07:00:00Z'],
      ['America/New_York', '2024-11-03T06:00:00Z'],
      ['Australia/Lord_Howe', '2024-04-06T15:00:00Z'],
    ]
    const minutes = (min, max) => fc.bigInt(min, max).map((count) => count * NANOSECONDS.m)
    const lengths = fc
      .constantFrom(1n, 7n, 20n, 30n, 45n, 60n, 90n, 120n, 1440n)
      .map((count) => count * NANOSECONDS.m)
    const property = fc.property(
      fc.constantFrom(...changes),
      lengths,
      minutes(-60n, 60n),
      minutes(-240n, 240n),
      ([name, change], every, offset, distance) => {
        const windows = new Windows({ every, offset }, zoneNamed(name))
        const time = at(change) + distance
        const window = windows.windowOf(time)
        expect(window.start <= time && time < window.stop).toBe(true)
        expect([windows.windowOf(window.start), windows.windowOf(window.stop - 1n)]).toEqual([window, window])
        const part = windows
          .partsWithin({ start: at(change) - NANOSECONDS.d, stop: at(change) + NANOSECONDS.d })
          .windowOf(time)
        expect(window.start <= part.start && part.stop <= window.stop).toBe(true)
      },
    )
    fc.assert(property, { seed: 2, numRuns: 500 })
  })
})
