import fc from 'fast-check'
import { expect, test } from 'vitest'
import { timeTicks } from '../../../src/console/views/chart/ticks.js'
import { formatExactTime, formatTime, parseTime } from '../../../src/console/views/time.js'
import { readTypedTime } from '../../../src/console/views/typed-time.js'
import { parseZone } from '../../../src/console/views/zone.js'

const BERLIN = 'Europe/Berlin'
const instants = fc.integer({ min: -9e12, max: 9e12 })
const zones = fc.constantFrom('UTC', BERLIN, 'America/Sao_Paulo', 'Asia/Kathmandu', 'Australia/Lord_Howe')

test('reads times as Date does, and keeps what is finer', () => {
  fc.assert(fc.property(instants, (ms) => Math.abs(parseTime(new Date(ms).toISOString()) - ms) < 1e-6))
  expect(parseTime('1970-01-01T00:00:01Z')).toBe(1000)
  expect(parseTime('1970-01-01T00:00:01.00025Z')).toBeCloseTo(1000.25)
  expect(parseTime('1970-01-01T02:00:00+02:00')).toBe(0)
})

test('never reads a whole millisecond as slightly less', () => {
  for (let ms = 0; ms < 1000; ms++) expect(parseTime(new Date(ms).toISOString())).toBe(ms)
})

test.each([
  ['YYYY/MM/DD HH:mm:ss', '2026/07/05 15:04:09'],
  ['MM/DD/YYYY HH:mm:ss.sss', '07/05/2026 15:04:09.007'],
  ['hh:mm a', '03:04 PM'],
  ['dddd, MMMM D, YYYY HH:mm:ss ZZ', 'Sunday, July 5, 2026 15:04:09 +02:00'],
])('writes the format %s', (pattern, text) => {
  expect(formatTime(Date.parse('2026-07-05T13:04:09.007Z'), BERLIN, pattern)).toBe(text)
})

test('shows every nanosecond, and the offset in an hour that comes twice', () => {
  expect(formatExactTime('2026-01-01T23:59:59.999999999Z', 'Asia/Kathmandu')).toBe(
    '2026-01-02 05:44:59.999999999',
  )
  expect(formatExactTime('1969-12-31T23:59:59.5Z', 'America/New_York')).toBe('1969-12-31 18:59:59.500')
  expect(formatExactTime('2026-10-25T00:30:00Z', BERLIN)).toBe('2026-10-25 02:30:00 +02:00')
  expect(formatExactTime('2026-10-25T01:30:00Z', BERLIN)).toBe('2026-10-25 02:30:00 +01:00')
})

test('reads back any time that it has shown', () => {
  const nearChanges = fc.integer({ min: -8e6, max: 8e6 }).map((ms) => Date.parse('2026-10-25T01:00Z') + ms)
  fc.assert(
    fc.property(fc.oneof(fc.integer({ min: 0, max: 9e12 }), nearChanges), zones, (ms, zone) => {
      const shown = formatExactTime(new Date(ms).toISOString(), zone)
      return Date.parse(readTypedTime(shown, zone, 'stop')) === ms
    }),
  )
})

test('takes typed times in the zone, and all of an hour that comes twice', () => {
  expect(readTypedTime(' 2026-07-01 ', BERLIN, 'start')).toBe('2026-06-30T22:00:00Z')
  expect(readTypedTime('2026-01-01 9:30', BERLIN, 'start')).toBe('2026-01-01T08:30:00Z')
  expect(readTypedTime('2026-01-01T09:30:00.123456789Z', BERLIN, 'start')).toBe(
    '2026-01-01T09:30:00.123456789Z',
  )
  expect(readTypedTime('2026-10-25 02:30', BERLIN, 'start')).toBe('2026-10-25T00:30:00Z')
  expect(readTypedTime('2026-10-25 02:30', BERLIN, 'stop')).toBe('2026-10-25T01:30:00Z')
})

test.each([
  ['2026-03-29 02:30', /clocks of Europe\/Berlin skip/],
  ['2026-02-30', /not in the calendar/],
  ['2026-13-01', /not in the calendar/],
  ['2026-01-01 25:00', /not in the calendar/],
  ['2026-01-01 10:00+99:00', /not in the calendar/],
  ['9999-01-01', /1678 to 2261/],
  ['yesterday', /YYYY-MM-DD/],
])('refuses the typed time %s', (text, message) => {
  expect(() => readTypedTime(text, BERLIN, 'start')).toThrow(message)
})

test('knows which zones exist', () => {
  expect([BERLIN, 'Mars/Olympus', '', null].map(parseZone)).toEqual([BERLIN, undefined, undefined, undefined])
})

test("puts ticks at round times of the zone's clocks, across their changes", () => {
  const labels = (from, to, most, zone = BERLIN) =>
    timeTicks([Date.parse(from), Date.parse(to)], most, zone).map(({ label }) => label)
  expect(labels('2026-10-24T22:30Z', '2026-10-25T02:30Z', 4)).toEqual([
    '01:00\nOct 25',
    '02:00',
    '02:00',
    '03:00',
  ])
  expect(labels('2026-03-28T22:30Z', '2026-03-29T02:30Z', 4)).toEqual([
    '00:00\nMar 29',
    '01:00',
    '03:00',
    '04:00',
  ])
  expect(labels('2026-01-01T00:00Z', '2026-01-01T01:00Z', 2, 'Asia/Kathmandu')).toEqual([
    '06:00\nJan 1',
    '06:30',
  ])
  expect(labels('2025-11-15T00:00Z', '2026-02-15T00:00Z', 4)).toEqual(['Dec\n2025', 'Jan\n2026', 'Feb'])
  const days = timeTicks([Date.parse('2026-03-28T00:00Z'), Date.parse('2026-03-30T00:00Z')], 2, BERLIN)
  expect(days.map(({ at }) => new Date(at).toISOString())).toEqual([
    '2026-03-28T23:00:00.000Z',
    '2026-03-29T22:00:00.000Z',
  ])
})

test('gives few ticks, all within the range, however long that is', () => {
  fc.assert(
    fc.property(instants, fc.integer({ min: 0, max: 43 }), zones, (start, power, zone) => {
      const ticks = timeTicks([start, start + 2 ** power], 8, zone)
      return ticks.length <= 10 && ticks.every(({ at }) => at >= start && at <= start + 2 ** power)
    }),
  )
})
