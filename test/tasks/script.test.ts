import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { withOptions } from '../../src/tasks/flux/edit-options.js'
import { readFluxScript } from '../../src/tasks/flux/script.js'
import { scheduleOf } from '../../src/tasks/schedule.js'

const scriptWith = (options) => readFluxScript(`option task = {name: "t", ${options}}`, DEFAULT_LIMITS)

describe('a schedule', () => {
  // That day was a Friday.
  const FROM = Date.parse('2024-03-15T10:20:30.5Z')

  test.for([
    ['every: 1h', '2024-03-15T11:00', '2024-03-15T12:00'],
    ['every: 1h30m, offset: 5m', '2024-03-15T10:30', '2024-03-15T12:00'],
    ['every: 1d', '2024-03-16T00:00', '2024-03-17T00:00'],
    ['every: 1w', '2024-03-18T00:00', '2024-03-25T00:00'],
    ['every: 1mo', '2024-04-01T00:00', '2024-05-01T00:00'],
    ['every: 3mo', '2024-04-01T00:00', '2024-07-01T00:00'],
    ['every: 1y', '2025-01-01T00:00', '2026-01-01T00:00'],
    ['cron: "0 * * * *"', '2024-03-15T11:00', '2024-03-15T12:00'],
    ['cron: "5/20 * * * *"', '2024-03-15T10:25', '2024-03-15T10:45'],
    ['cron: "*/20 * * * * *"', '2024-03-15T10:20:40', '2024-03-15T10:21'],
    ['cron: "30 2 * * MON-tue"', '2024-03-18T02:30', '2024-03-19T02:30'],
    ['cron: "0 0 13 * 5"', '2024-09-13T00:00', '2024-12-13T00:00'],
    ['cron: "0 0 29 feb *"', '2028-02-29T00:00', '2032-02-29T00:00'],
    ['cron: "0 0 0 1 1 * 2030/5"', '2030-01-01T00:00', '2035-01-01T00:00'],
    ['cron: "@weekly"', '2024-03-17T00:00', '2024-03-24T00:00'],
    ['cron: "@every 15m"', '2024-03-15T10:30', '2024-03-15T10:45'],
  ])('of %s goes on at %s and %s', ([options, ...expected]) => {
    const schedule = scheduleOf(scriptWith(options).timing)
    const [first, second] = expected.map((text) => Date.parse(`${text}Z`))
    expect([schedule.after(FROM), schedule.after(first - 1), schedule.after(first)]).toEqual([
      first,
      first,
      second,
    ])
    expect([schedule.before(second), schedule.before(second + 1)]).toEqual([first, second])
    expect([first % schedule.step, second % schedule.step]).toEqual([0, 0])
  })

  test('that has run out has no next time', () => {
    expect(scheduleOf(scriptWith('cron: "0 0 0 1 1 * 2020"').timing).after(FROM)).toBe(
      Number.POSITIVE_INFINITY,
    )
  })
})

test.for([
  ['every: 1h, cron: "* * * * *"', 'both cron and every'],
  ['offset: 1m', 'missing required option: cron or every'],
  ['every: 500ms', 'at least 1 second'],
  ['every: -1h', 'at least 1 second'],
  ['every: 1s500ms', 'whole seconds'],
  ['every: 1mo1d', 'cannot mix months'],
  ['every: "1h"', 'every must be a duration'],
  ['every: duration(v: "1h")', 'every must be a duration, written as a literal'],
  ['every: 1h, offset: 1ms', 'whole seconds'],
  ['every: 1h, concurrency: 0', 'concurrency must be between 1 and 100'],
  ['every: 1h, retry: 11', 'retry must be between 1 and 10'],
  ['every: 1h, lateData: true', 'lateData must be a duration'],
  ['every: 1h, latedata: 1d', 'write latedata as lateData'],
  ['every: 1h, lateData: -1d', 'lateData must not be negative'],
  ['cron: "61 * * * *"', 'cron invalid'],
  ['cron: "2030-01-01T00:00:00"', 'cron invalid'],
])('the options %s are refused', ([options, message]) => {
  expect(() => scriptWith(options)).toThrow(message)
})

test('a script past the limit is refused', () => {
  expect(() => scriptWith(`every: 1h, note: "${'ä'.repeat(70_000)}"`)).toThrow('maxTaskBytes')
})

describe('changing options', () => {
  const SCRIPT =
    '// größe 🙂\r\noption task = {\n  name: "a", every: 1h,\n  offset: 5m, lateData: 2d,\n}\n\nx = 1 // stays'

  test('keeps the other options and the rest of the text', () => {
    expect(withOptions(SCRIPT, { cron: '0 * * * *', offset: '0s' }, DEFAULT_LIMITS)).toBe(
      '// größe 🙂\r\noption task = {name: "a", lateData: 2d, cron: "0 * * * *"}\n\nx = 1 // stays',
    )
  })

  test('takes any name as text', () => {
    const pieces = fc.constantFrom('"', '\\', '$', '{', '}', '\n', '\r', 'x24', 'é', '🙂', ', every: 1s')
    fc.assert(
      fc.property(fc.array(pieces, { minLength: 1 }), (parts) => {
        const name = parts.join('')
        const script = readFluxScript(withOptions(SCRIPT, { name }, DEFAULT_LIMITS), DEFAULT_LIMITS)
        expect(script).toMatchObject({ name, every: '1h' })
      }),
      { seed: 1 },
    )
  })

  test('takes nothing but a duration for one', () => {
    expect(() => withOptions(SCRIPT, { every: '1h}\nx = {a: 1' }, DEFAULT_LIMITS)).toThrow(
      'must be a duration',
    )
  })
})
