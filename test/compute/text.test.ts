import fc from 'fast-check'
import { RE2JS } from 're2js'
import { expect, test } from 'vitest'
import { formatFloat, formatFloatCompact } from '../../src/compute/text/float-format.js'
import { compileRegex } from '../../src/compute/text/regex.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'

const compile = (source) => compileRegex(source, DEFAULT_LIMITS)

function outcomeOf(run) {
  try {
    return run()
  } catch {
    return 'refused'
  }
}

test('the short cuts for literals agree with the engine', () => {
  const text = (...pieces) =>
    fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((list) => list.join(''))
  const body = text('a', 'b', '|', '\\.', '\\', '$', '(', ')', '.*')
  const pattern = fc
    .tuple(fc.constantFrom('', '^', '^(', '^(?:'), body, fc.constantFrom('', '$', ')$'))
    .map((parts) => parts.join(''))
  const agrees = (source, subject) =>
    outcomeOf(() => compile(source).test(subject)) === outcomeOf(() => RE2JS.compile(source).test(subject))
  fc.assert(fc.property(pattern, text('a', 'b', '.', '\n', '$'), agrees), { seed: 3, numRuns: 3000 })
})

test("the texts of Grafana's variables can be read off", () => {
  expect(compile('^(web\\.1|db\\-2)$').texts).toEqual(new Set(['web.1', 'db-2']))
  expect(compile('^a|b$').texts).toBeUndefined()
  expect(() => compile('a'.repeat(DEFAULT_LIMITS.maxRegexLength + 1))).toThrow('maxRegexLength')
  expect(() => compile('[:'.repeat(50_000))).toThrow('named classes')
})

test.for([
  [1.5e-9, '0.0000000015', '1.5e-09'],
  [-1.5e22, '-15000000000000000000000', '-1.5e+22'],
  [1e6, '1000000', '1e+06'],
  [-0, '-0', '-0'],
  [Number.POSITIVE_INFINITY, '+Inf', '+Inf'],
])('%s prints as Go prints it', ([value, plain, compact]) => {
  expect([formatFloat(value), formatFloatCompact(value)]).toEqual([plain, compact])
})
