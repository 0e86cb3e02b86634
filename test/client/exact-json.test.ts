import fc from 'fast-check'
import { expect, it } from 'vitest'
import { formatExactJson, parseExactJson } from '../../src/client/exact-json.js'

it('reads integers as numbers while that is safe, and leaves floats and strings alone', () => {
  const text =
    '[9007199254740991,9007199254740992,-9223372036854775808,1e+20,0.12345678901234567,"a\\"18446744073709551615"]'
  expect(parseExactJson(text)).toEqual([
    9007199254740991,
    9007199254740992n,
    -9223372036854775808n,
    1e20,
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

it('refuses a number that JSON would turn into null', () => {
  expect(() => formatExactJson({ load: Number.NaN })).toThrow('"load" is NaN')
})
