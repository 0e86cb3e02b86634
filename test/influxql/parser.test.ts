import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { compilePointTest } from '../../src/influxql/expressions/point-test.js'
import { listing } from '../../src/influxql/result.js'
import { parseParameters } from '../../src/influxql/syntax/parameters.js'
import { parseQuery } from '../../src/influxql/syntax/parse.js'
import { printExpression } from '../../src/influxql/syntax/print.js'
import { InfluxError } from '../../src/model/errors.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { fuzzRuns } from '../support/fuzz.js'
import { Random, Workload } from './random-queries.js'
import { databaseWith } from './support.js'

const parse = (text, json = '', more = {}) =>
  parseQuery(text, { limits: DEFAULT_LIMITS, parameters: parseParameters(json), ...more })
const where = (text, json?) => parse(`SELECT v FROM m WHERE ${text}`, json)[0].condition
const printed = (text, json?) => printExpression(where(text, json))

describe('expressions', () => {
  test.each([
    ['a + b * -c > 1 OR d = 2 AND e', '(("a" + ("b" * (-1 * "c"))) > 1) OR (("d" = 2) AND "e")'],
    ['a - b - c <> 1.50', '(("a" - "b") - "c") != 1.5'],
    ['a.b::TAG =~ /x\\/y/', '"a.b"::tag =~ /x\\/y/'],
    ['a / 2 / b > 1h30m', '(("a" / 2) / "b") > 90m'],
    [`"a\\"b" = 'it\\'s\\n'`, `"a\\"b" = 'it\\'s\\n'`],
    ['a = -9223372036854775808', '"a" = -9223372036854775808'],
  ])('%s', (text, expected) => expect(printed(text)).toBe(expected))

  test('what is printed parses to the same', () => {
    const workload = new Workload(1)
    for (let count = 0; count < 300; count++) {
      const { condition } = parse(workload.query())[0]
      if (condition) expect(printed(printExpression(condition))).toBe(printExpression(condition))
    }
  })
})

describe('errors', () => {
  test.each([
    ['SELECT v\n  FROM', 'found EOF, expected identifier at line 2, char 7'],
    ['SELECT v FROM m WHERE a =~ /x', 'unterminated regex at line 1, char 28'],
    ['SELECT v FROM m LIMIT x', 'found x, expected integer at line 1, char 23'],
    ['SELECT v FROM a.b.c.d', 'too many segments'],
    ['SELECT v > 1 FROM m', 'invalid operator > in SELECT clause'],
    ['SELECT 18446744073709551616 FROM m', 'unable to parse integer'],
    ["SELECT v FROM m tz('PST')", 'unable to find time zone PST'],
    ['SELECT v FROM m WHERE time > 99999999w', 'overflowed duration'],
    [`SELECT ${'('.repeat(5000)}v FROM m`, 'maxQueryDepth'],
    [`SELECT v${' + v'.repeat(5000)} FROM m`, 'maxQueryDepth'],
    [`SELECT ${'('.repeat(100)}v${`${' + v'.repeat(90)})`.repeat(100)} FROM m`, 'maxQueryDepth'],
    [`SELECT v FROM ${'(SELECT v FROM '.repeat(5000)}m`, 'maxQueryDepth'],
  ])('%#', (text, message) => expect(() => parse(text)).toThrow(message))

  test('mangled queries give an answer or a clean error', async () => {
    const workload = new Workload(2)
    const { ask } = await databaseWith(workload.lines, { limits: { ...DEFAULT_LIMITS, maxWindows: 2000 } })
    const random = new Random(7)
    const others = [
      'SHOW TAG VALUES FROM m WITH KEY IN (host) WHERE region = 1',
      'SHOW SERIES EXACT CARDINALITY GROUP BY *',
    ]
    const wordsOf = () =>
      (random.chance(0.9) ? workload.query() : random.pick(...others)).match(/'[^']*'|\w+|\S/g)
    for (let count = 0; count < fuzzRuns(1500); count++) {
      const words = wordsOf()
      words.splice(
        random.below(words.length),
        random.below(3),
        random.pick('', '*', '0', '0s', '()', ...wordsOf()),
      )
      const query = words
        .join(' ')
        .replace(/(\w) \(/g, '$1(')
        .replace(/([:=!<>]) (?=[:=~])| ?(\.) ?/g, '$1$2')
      expect([200, 400], query).toContain((await ask(query)).status)
    }
  })

  test('any text gives statements or a clean error', () => {
    const piece = fc.constantFrom(
      ...`SELECT SHOW FROM WHERE . :: $ " ' \\ / /* -- ( ) , ; 1 1. µ \n 😀 =~ a`.split(' '),
      ' ',
    )
    const parses = (pieces, json) => {
      try {
        return Array.isArray(parse(pieces.join(''), json))
      } catch (error) {
        return error instanceof InfluxError
      }
    }
    fc.assert(fc.property(fc.array(piece, { maxLength: 20 }), fc.oneof(fc.constant(''), fc.json()), parses), {
      seed: 5,
      numRuns: fuzzRuns(2000),
    })
  })
})

describe('parameters', () => {
  test('keep 64 bits, and stay data', () => {
    const json =
      '{"n":9007199254740993,"s":"1 \\" OR 2\\\\","__proto__":{"identifier":"a\\" OR b"},"d":{"duration":60000000000}}'
    expect(printed('$__proto__ = $s AND v > $n + $d', json)).toBe(
      `("a\\" OR b" = '1 " OR 2\\\\') AND ("v" > (9007199254740993 + 1m))`,
    )
  })

  test('are never keywords', () => {
    expect(() => parse('$x DATABASE db', '{"x":{"identifier":"DROP"}}')).toThrow('found DROP')
  })

  test('that cannot be bound fail only when used', () => {
    expect(printed('v = 1', '{"x":null}')).toBe('"v" = 1')
    expect(() => printed('v = $x', '{"x":[1]}')).toThrow('unable to bind parameter x')
  })
})

test('a layer above can add a statement', async () => {
  const extension = (tokens) => {
    if (!tokens.accept('SHOW', 'GREETING')) return undefined
    const name = tokens.identifier()
    return { kind: 'added', run: async () => [listing('', ['name'], [[name]])] }
  }
  const [added, shown] = parse('show greeting world; SHOW DATABASES', '', { extensions: [extension] })
  expect((await added.run())[0].columns).toEqual([['world']])
  expect(shown.kind).toBe('show databases')
})

test('a WHERE clause can test single points', () => {
  const matches = compilePointTest(where("(host = 'a' OR v > 1) AND rack = '' AND time >= now() - 5ns"), 10n)
  const point = (tags, time, v?) => ({
    key: { measurement: 'm', tags },
    time,
    field: (name) => (name === 'v' ? v : undefined),
  })
  const points = [
    point([['host', 'a']], 5n),
    point([], 5n, 2n),
    point([], 5n, 1),
    point([], 4n, 2),
    point([['rack', '1']], 5n, 2),
  ]
  expect(points.map(matches)).toEqual([true, true, false, false, false])
})
