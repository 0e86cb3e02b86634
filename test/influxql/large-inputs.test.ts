import fc from 'fast-check'
import { expect, test } from 'vitest'
import { byGroup, groupOf, groupsPredicate } from '../../src/influxql/select/groups.js'
import { ALWAYS, allOf, anyOf, equals, isOneOf, not } from '../../src/model/predicate.js'
import { compareTags, compareText } from '../../src/model/series.js'
import { forMeasurement, forTags, testsOf } from '../../src/tree/read/evaluate.js'
import { databaseWith } from './support.js'

// The short cuts that large inputs need must give the answers of the plain ways.

const SEEDED = { seed: 1, numRuns: 200 }
const text = fc.constantFrom('', 'a', 'ab', 'a\0', 'a\0\0b', '\x01', '\ue000', '\uffff', '😀')
const group = fc
  .tuple(fc.constantFrom('m', 'm\0'), text, text)
  .map(([measurement, x, y]) => groupOf({ measurement, tags: Object.entries({ x, y }) }, ['x', 'y']))

test('groups sort by their UTF-8, whatever their texts hold', () =>
  fc.assert(
    fc.property(group, group, (a, b) => {
      const order = compareText(a.measurement, b.measurement) || compareTags(a.tags, b.tags)
      expect([a.id < b.id, a.id === b.id]).toEqual([order < 0, order === 0])
    }),
    SEEDED,
  ))

test('the predicate of some groups takes those and no other', () =>
  fc.assert(
    fc.property(fc.array(group, { maxLength: 60 }), group, fc.boolean(), (groups, other, isSorted) => {
      const sorted = byGroup(
        groups.map((group) => ({ group })),
        false,
      ).map(([{ group }]) => group)
      const predicate = groupsPredicate(isSorted ? sorted : groups)
      const takes = (key) => forTags(forMeasurement(predicate, key.measurement), key) === ALWAYS
      expect(groups.every(takes)).toBe(true)
      expect(takes(other)).toBe(groups.some(({ id }) => id === other.id))
    }),
    SEEDED,
  ))

test('tests of one subject are joined into a list, and leave their operands as they were', () => {
  const host = { tag: 'host' }
  const [a, b, field] = [equals(host, 'a'), equals(host, 'b'), equals({ tag: 'field' }, 'a')]
  const both = isOneOf(host, ['a', 'b'])
  expect(anyOf([a, field, equals('field', 'b'), b])).toEqual(anyOf([both, field, equals('field', 'b')]))
  expect(allOf([not(a), not(b)])).toEqual(not(both))
  expect(testsOf(allOf([a, b]))).toEqual([equals(host, 'a'), equals(host, 'b')])
  expect(testsOf(anyOf([not(a), not(b)]))).toHaveLength(2)
})

test('fill goes on from one block of windows to the next', async () => {
  const { rows } = await databaseWith(['m v=0 0', 'm v=20000 20000'])
  const filled = (fill, rest = '') =>
    rows(`SELECT max(v) FROM m WHERE time >= 0 AND time <= 20000 GROUP BY time(1ns) fill(${fill}) ${rest}`)
  const line = Array.from({ length: 20_001 }, (_, at) => [at, at])
  expect(String(await filled('linear'))).toBe(String(line))
  expect(await filled('previous', 'ORDER BY time DESC LIMIT 1 OFFSET 8192')).toEqual([[11_808, 20_000]])
  expect(await filled('0', 'LIMIT 8192')).toHaveLength(8192)
})

test('top and percentile pick the points that a whole sort would, among integers that tie as floats too', async () => {
  const points = Array.from({ length: 500 }, (_, at) => ({ at, excess: (at * 37) % 101 }))
  const { rows } = await databaseWith(
    points.map(({ at, excess }) => `m v=${2n ** 60n + BigInt(excess)}i ${at}`),
  )
  const timesOf = async (call) => (await rows(`SELECT ${call} FROM m`)).map(([time]) => time)
  const rising = points.toSorted((a, b) => a.excess - b.excess).map(({ at }) => at)
  expect(await timesOf('bottom(v, 7)')).toEqual(rising.slice(0, 7).sort((a, b) => a - b))
  expect(await timesOf('percentile(v, 33)')).toEqual([rising[164]])
})
