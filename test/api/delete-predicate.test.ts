import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseDeletePredicate } from '../../src/api/delete-predicate.js'
import { InfluxError } from '../../src/model/errors.js'
import { ALWAYS, allOf, equals } from '../../src/model/predicate.js'
import { fuzzRuns } from '../support/fuzz.js'

const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`

test('any quoted key and value is read back as it was meant', () => {
  const name = fc.string({ unit: 'binary', minLength: 1 }).filter((text) => !text.startsWith('_'))
  fc.assert(
    fc.property(fc.array(fc.tuple(name, name), { minLength: 1 }), (pairs) => {
      const text = pairs.map(([key, value]) => `(${quoted(key)} = ${quoted(value)})`).join(' AND ')
      expect(parseDeletePredicate(text)).toEqual(allOf(pairs.map(([tag, value]) => equals({ tag }, value))))
    }),
    { seed: 1 },
  )
})

test('noise gives a clean error, and never a predicate that deletes everything', () => {
  const pieces = [
    'a',
    '_field',
    '"',
    '\\',
    "'",
    '=',
    '!=',
    '<>',
    '=~',
    '(',
    ')',
    ' ',
    ' AND ',
    ' or ',
    '-',
    '1.',
  ]
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 9 }), (parts) => {
      let outcome: unknown
      try {
        outcome = parseDeletePredicate(parts.join(''))
      } catch (error) {
        return error instanceof InfluxError
      }
      return outcome !== ALWAYS
    }),
    { seed: 1, numRuns: fuzzRuns(20_000) },
  )
})

test('nesting costs no stack', () => {
  const text = `${'('.repeat(200_000)}a=b${')'.repeat(200_000)}`
  expect(parseDeletePredicate(text)).toEqual(equals({ tag: 'a' }, 'b'))
})

test('an error gives its position', () => {
  expect(() => parseDeletePredicate('a="b" OR c="d"')).toThrow('OR is not supported at position 6')
})
