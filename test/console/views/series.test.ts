import { expect, test } from 'vitest'
import { binsOf } from '../../../src/console/views/chart/bins.js'
import { withGaps } from '../../../src/console/views/chart/gaps.js'
import { stack } from '../../../src/console/views/chart/lines.js'
import { seriesOf } from '../../../src/console/views/chart/series.js'
import { thinned } from '../../../src/console/views/chart/thin.js'
import { latestValue } from '../../../src/console/views/latest.js'
import { answerOf, at, each, fluxTable, tableOf } from './answers.js'

const namesOf = (...tables) => seriesOf(answerOf(...tables)).series.map(({ name }) => name)
const one = each(1)

test('names series by what differs between them', () => {
  expect(namesOf(fluxTable({ site: 'a' }, one))).toEqual(['rpm'])
  expect(namesOf(fluxTable({ site: 'a', id: '1' }, one), fluxTable({ site: 'a', id: '2' }, one))).toEqual([
    'id=1',
    'id=2',
  ])
  expect(namesOf(fluxTable({ id: '1' }, one), fluxTable({ _field: 'bar' }, one))).toEqual([
    'rpm · id=1',
    'bar',
  ])
  expect(namesOf(fluxTable({ result: 'min' }, one), fluxTable({ result: 'max' }, one))).toEqual([
    'min',
    'max',
  ])
  expect(namesOf(fluxTable({}, one), fluxTable({}, one))).toEqual(['rpm', 'rpm (2)'])
})

test("draws each of InfluxQL's value columns, also one named like Flux's own", () => {
  const table = tableOf({ _measurement: 'pump' }, [{ time: at(1), mean: 1, result: 2, table: 3 }])
  expect(namesOf(table)).toEqual(['mean', 'result', 'table'])
})

test("keeps a series' key while its range and its neighbours change", () => {
  const [before] = seriesOf(answerOf(fluxTable({ id: 'b' }, one))).series
  const later = answerOf(fluxTable({ id: 'a' }, one), fluxTable({ id: 'b', table: 1, _stop: at(2000) }, one))
  expect(seriesOf(later).series[1].key).toBe(before.key)
})

test('sorts points, makes gaps of what is no number, and joins windows', () => {
  const first = fluxTable({}, [
    [3, Infinity],
    [1, 5],
    [2, null],
  ])
  const { series } = seriesOf(answerOf(first, fluxTable({ _start: at(4) }, [[4, 6n]])))
  expect(series).toMatchObject([{ xs: [1000, 2000, 3000, 4000], ys: [5, null, null, 6] }])
})

test("takes the cell's columns if they exist", () => {
  const answer = answerOf(tableOf({}, [{ _time: at(1), _value: 1, load: 2, speed: 3 }]))
  expect(seriesOf(answer, 'load', 'speed (number)')).toMatchObject({
    xIsTime: false,
    series: [{ xs: [2], ys: [3] }],
  })
  expect(seriesOf(answer, 'gone', '_time')).toMatchObject({
    xIsTime: true,
    series: [{ xs: [1000], ys: [1] }],
  })
})

test('draws booleans and a few texts as states, and counts the text that it leaves out', () => {
  const text = fluxTable({ _field: 'state' }, each('on', 'off', 'on'))
  expect(seriesOf(answerOf(text)).series).toMatchObject([{ ys: [1, 0, 1], states: ['off', 'on'] }])
  expect(seriesOf(answerOf(text, fluxTable({}, each(true, false))))).toMatchObject({
    leftOut: 1,
    series: [{ ys: [1, 0], states: ['false', 'true'] }],
  })
  const messages = fluxTable({}, each(...Array.from({ length: 50 }, (_, index) => `message ${index}`)))
  expect(seriesOf(answerOf(messages))).toMatchObject({ leftOut: 1, series: [] })
})

test('breaks a steady line where it fell silent, but not an irregular one', () => {
  const gapsIn = (xs) => withGaps({ key: '', name: '', xs, ys: xs }).ys.filter((y) => y === null).length
  const steady = Array.from({ length: 40 }, (_, index) => index * 10)
  expect(gapsIn(steady)).toBe(0)
  expect(gapsIn(steady.filter((x) => x !== 100))).toBe(0)
  expect(gapsIn(steady.filter((x) => x < 100 || x > 200))).toBeGreaterThan(0)
  expect(gapsIn(steady.map((x) => x ** 4))).toBe(0)
})

test('joins values whose windows are shorter than their beat, and keeps other nulls', () => {
  const xs = Array.from({ length: 90 }, (_, x) => x)
  const nullsLeft = (isNull) =>
    withGaps({ key: '', name: '', xs, ys: xs.map((x) => (isNull(x) ? null : 1)) }).ys.filter(
      (y) => y === null,
    )
  expect(nullsLeft((x) => x % 3 > 0)).toEqual([])
  expect(nullsLeft((x) => x % 3 === 0)).toEqual([])
  expect(nullsLeft((x) => x % 3 > 0 || (x > 30 && x < 60))).not.toEqual([])
  expect(nullsLeft((x) => x === 40)).toEqual([null])
})

test('stacks series whose times differ, and over gaps', () => {
  const line = (xs, ys) => ({ key: '', name: '', color: '', xs, ys, tops: ys })
  const lines = [line([0, 10, 20], [10, 20, 30]), line([5, 15], [1, null]), line([5, 15, 90], [2, 2, 2])]
  expect(stack(lines, 'line').map(({ tops }) => tops)).toEqual([
    [10, 20, 30],
    [16, null],
    [18, 27, 2],
  ])
  expect(stack(lines, 'stepAfter')[1].tops).toEqual([11, null])
  expect(stack(lines, 'bars')[2].tops).toEqual([3, 2, 2])
  const signed = [5, -1, 2, -2].map((y) => line([0], [y]))
  expect(stack(signed, 'bars').map(({ tops }) => tops[0])).toEqual([5, -1, 7, -3])
})

test('counts values in bins, by the fill columns and within the domain', () => {
  const answer = answerOf(fluxTable({ id: 'a' }, each(0, 1, 5, 10, null)), fluxTable({ id: 'b' }, each(9)))
  const counts = (options) => binsOf(answer, options).series.map(({ name, ys }) => [name, ys])
  expect(counts({ binCount: 2 })).toEqual([['count', [2, 3]]])
  expect(counts({ binCount: 2, fillColumns: ['_start', 'id'] })).toEqual([
    ['id=a', [2, 2]],
    ['id=b', [0, 1]],
  ])
  expect(counts({ binCount: 3, xDomain: [0, 6] })).toEqual([['count', [2, 0, 1]]])
  expect(counts({ binCount: 1e9 })[0][1]).toHaveLength(1000)
  expect(binsOf(answerOf(fluxTable({}, each(7, 7))), { binCount: 1 }).series).toMatchObject([
    { xs: [7], ys: [2] },
  ])
})

test('finds the newest value, and prefers a number', () => {
  const text = fluxTable({ _field: 'state' }, [[9, 'on']])
  expect(
    latestValue(
      answerOf(
        text,
        fluxTable({}, [
          [2, 5],
          [3, null],
          [1, 4],
        ]),
        fluxTable({}, [[2, 6]]),
      ),
    ),
  ).toBe(5)
  expect(latestValue(answerOf(text))).toBe('on')
  expect(latestValue(answerOf(tableOf({}, [{ count: 1n }, { count: 2n }])))).toBe(2n)
  expect(latestValue(answerOf(fluxTable({}, each(null))))).toBeUndefined()
})

test('thins long lines, but keeps their ends, peaks and gaps', () => {
  const xs = Array.from({ length: 1000 }, (_, x) => x)
  const ys = xs.map((x) => (x >= 500 && x < 510 ? null : x === 123 ? 99 : x === 777 ? -99 : Math.sin(x)))
  const line = { key: '', name: '', color: '', xs, ys, tops: ys }
  const [thin] = thinned(Array(100).fill(line), [0, 999])
  expect(thin.xs.length).toBeLessThan(350)
  expect(thin.xs).toEqual(expect.arrayContaining([0, 123, 499, 500, 510, 777, 999]))
  expect(thin.tops).toEqual(thin.xs.map((x) => ys[x]))
  expect(thinned([line], [0, 999])[0].xs).toEqual(xs)
  expect(thinned([line], [10.5, 12.5])[0].xs).toEqual([10, 11, 12, 13])
})
