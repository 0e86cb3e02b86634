import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { readable, seriesColor, thresholdPaint } from '../../../src/console/views/colors.js'
import { toCsv } from '../../../src/console/views/download.js'
import { formatNumber, formatOnAxis } from '../../../src/console/views/numbers.js'
import { gridColumns, sortRows } from '../../../src/console/views/table/grid.js'
import { answerOf, each, fluxTable, tableOf } from './answers.js'

const cellsOf = (...tables) => parse(toCsv(answerOf(...tables)), { bom: true })

test.each(['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '\r=1', '  =1', '＝1', '="a","b"\n=1'])(
  'keeps %j as text in a header and a cell of a download',
  (text) => {
    expect(cellsOf(tableOf({}, [{ [text]: text }]))).toEqual([[`'${text}`], [`'${text}`]])
  },
)

test('downloads numbers exactly, under one header, in UTF-8 that Excel recognises', () => {
  const tables = [
    tableOf({}, [{ a: -1.5, b: -(2n ** 63n), c: null }]),
    tableOf({}, [{ constructor: 'blå; ✓', a: -Infinity }]),
  ]
  expect(toCsv(answerOf(...tables))).toBe(
    '\uFEFFa,b,c,constructor\r\n-1.5,-9223372036854775808,,\r\n\'-Infinity,,,"blå; ✓"\r\n',
  )
})

test('rounds numbers for reading', () => {
  const values = [1234.567, 0.00012345, 1e-9, -0, 2n ** 63n, 1e30]
  expect(values.map((value) => formatNumber(value))).toEqual([
    '1,234.57',
    '0.000123',
    '1.00e-9',
    '0',
    '9,223,372,036,854,775,808',
    '1.00e+30',
  ])
  expect([formatNumber(2, 2), formatNumber(-0.2, 0)]).toEqual(['2.00', '0'])
})

test("writes an axis's multiples, with the digits that tell its ticks apart", () => {
  expect(formatOnAxis(1536, { base: '2', suffix: 'iB' })).toBe('1.5KiB')
  expect(formatOnAxis(-2_500_000, { base: '10', prefix: '$' })).toBe('$-2.5M')
  expect(formatOnAxis(1_000_002, { base: '10' }, 1)).toBe('1.000002M')
  expect(formatOnAxis(0.1 + 0.2, {}, 0.1)).toBe('0.3')
})

test('paints by the highest threshold reached, readably in both themes', () => {
  const color = (id, type, hex, value) => ({ id, type, hex, value, name: '' })
  const colors = [color('x', 'background', '#000080', 10), color('base', 'background', '#ffff00', 0)]
  expect(thresholdPaint(-5, colors, true)).toEqual({ background: '#ffff00', color: '#000000' })
  expect(thresholdPaint(10n, colors, true)).toEqual({ background: '#000080', color: '#ffffff' })
  expect(thresholdPaint(1, [color('base', 'text', '#ffffff', 0)], false)).toEqual({})
  expect(thresholdPaint(1, [color('base', 'background', 'url(//elsewhere)', 0)], false)).toEqual({})
  expect([readable('#ffff00', true), readable('#000080', false)]).toEqual(['#ffff00', '#000080'])
  expect(readable('#ffff00', false)).toMatch(/^#([6-9].)\1(00)$/)
  expect(new Set(Array.from({ length: 100 }, (_, index) => seriesColor(index, []))).size).toBe(100)
})

test("orders, renames and hides a table's columns", () => {
  const answer = answerOf(fluxTable({ id: 'a' }, each(1)))
  const titles = (options) => gridColumns(answer, options).map(({ title }) => title)
  expect(titles({})).toEqual(['_time', '_value', '_measurement', '_field', 'id', '_start', '_stop'])
  const hidden = ['_start', '_stop', '_field'].map((internalName) => ({ internalName, visible: false }))
  const fieldOptions = [{ internalName: 'id', displayName: 'Pump', visible: true }, ...hidden]
  expect(titles({ fieldOptions })).toEqual(['Pump', '_time', '_value', '_measurement'])
})

test('sorts exactly, with empty cells last', () => {
  function sorted(label, values, descending = false) {
    const { rows, columns } = tableOf(
      {},
      values.map((value) => ({ [label]: value })),
    )
    return sortRows([...rows], columns[0], descending).map((row) => row[label])
  }
  const big = 2n ** 60n
  expect(sorted('v', [null, big + 1n, 2, big, -1])).toEqual([-1, 2, big, big + 1n, null])
  expect(sorted('v', ['web-9', null, 'web-10'], true)).toEqual(['web-10', 'web-9', null])
  const times = ['00Z', '00.000000001Z', '00.000000002Z', '00.1Z'].map((end) => `2026-01-01T00:00:${end}`)
  expect(sorted('_time', times.toReversed())).toEqual(times)
})
