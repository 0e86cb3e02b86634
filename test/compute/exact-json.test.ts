import fc from 'fast-check'
import { expect, it } from 'vitest'
import { parseExactJson } from '../../src/compute/text/exact-json.js'
import { formatExactJson } from '../../src/compute/text/format-json.js'

it('reads integers as numbers while that is safe, and leaves floats and strings alone', () => {
  const text =
    '[9007199254740991,9007199254740992,-9223372036854775808,1e+20,-0.0,0.12345678901234567,"a\\"18446744073709551615"]'
  expect(parseExactJson(text)).toEqual([
    9007199254740991,
    9007199254740992n,
    -9223372036854775808n,
    1e20,
    -0,
    0.12345678901234566,
    'a"18446744073709551615',
  ])
})

it('reads back what it wrote', () => {
  const big = fc.bigInt(2n ** 53n, 2n ** 64n)
  const text = fc
    .array(fc.constantFrom('"', '\\', '12345678901234567', ',', '$1', ':'))
    .map((parts) => parts.join(''))
  fc.assert(
    fc.property(
      fc.array(
        fc.oneof(
          big,
          big.map((value) => -value),
          text,
          fc.integer(),
        ),
      ),
      (values) => {
        expect(parseExactJson(formatExactJson({ values }))).toEqual({ values })
      },
    ),
    { seed: 5 },
  )
})

it('takes and refuses what JSON.parse does', () => {
  const pieces = '[ ] { } , : " "a" "__proto__": "\\u00e9" \\ \n 0 1 - . e true false null'.split(' ')
  const outcome = (parse: (text: string) => unknown, text: string) => {
    try {
      return JSON.stringify(parse(text))
    } catch (error) {
      return (error as Error).name
    }
  }
  const texts = fc.oneof(
    fc.json(),
    fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((some) => some.join('')),
  )
  fc.assert(
    fc.property(texts, (text) => {
      const withLongDigits = `[0.1234567890123456,${text.replace(/\d{16,}/g, '1')}]`
      expect(outcome(parseExactJson, withLongDigits)).toBe(outcome(JSON.parse, withLongDigits))
    }),
    { seed: 5, numRuns: 3000 },
  )
})

it('refuses a number that JSON would turn into null', () => {
  expect(() => formatExactJson({ load: Number.NaN })).toThrow('"load" is NaN')
})

it('all else is written as JSON.stringify writes it', () => {
  const anything = fc.anything({
    withDate: true,
    withBoxedValues: true,
    withSparseArray: true,
    withNullPrototype: true,
  })
  fc.assert(
    fc.property(anything, (value) => {
      expect(formatExactJson([value], () => 'null')).toBe(JSON.stringify([value]))
    }),
    { seed: 1, numRuns: 500 },
  )
})

it('a Map keeps its order, and a circle is refused by name', () => {
  expect(
    formatExactJson(
      new Map([
        ['b', 1n],
        ['1', 2n],
      ]),
    ),
  ).toBe('{"b":1,"1":2}')
  const tags = {}
  expect(formatExactJson([tags, tags])).toBe('[{},{}]')
  expect(() => formatExactJson(Object.assign(tags, { self: tags }))).toThrow(
    '"self" makes a circular structure',
  )
})
