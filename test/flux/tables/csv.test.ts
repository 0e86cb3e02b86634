import fc from 'fast-check'
import { expect, test } from 'vitest'
import { formatFloat } from '../../../src/compute/text/float-format.js'
import { formatRfc3339 } from '../../../src/compute/time/rfc3339.js'
import { CsvEncoder } from '../../../src/flux/csv/encoder.js'
import { Column } from '../../../src/flux/tables/column.js'
import { NO_KEY } from '../../../src/flux/tables/group-key.js'
import { Table } from '../../../src/flux/tables/table.js'
import { memoryDatabase } from '../../support/database.js'
import { csvOf } from './support.js'

function encode(columns: Column[], length: number, delimiter = ',') {
  const encoder = new CsvEncoder({ header: false, delimiter, annotations: [] })
  encoder.startResult('r')
  const chunks = [...encoder.add([new Table(NO_KEY, columns, length)]), encoder.take()]
  return Buffer.concat(chunks).toString()
}

function expectCells(column: Column, texts: string[]) {
  expect(encode([column], texts.length)).toBe(texts.map((text) => `,r,0,${text}\r\n`).join(''))
}

function check(cell, assert) {
  fc.assert(fc.property(fc.array(cell, { minLength: 2, maxLength: 40 }), assert), { seed: 1, numRuns: 300 })
}

const INT64 = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })

test('times are written as the general formatter writes them', () => {
  const rounded = fc.tuple(INT64, fc.nat(12)).map(([time, zeros]) => time - (time % 10n ** BigInt(zeros)))
  check(fc.oneof(INT64, rounded), (times) =>
    expectCells(
      Column.ofTimes('t', BigInt64Array.from(times)),
      times.map((time) => formatRfc3339(time)),
    ),
  )
})

test('floats are written with their shortest digits', () => {
  const decimal = fc
    .tuple(fc.maxSafeInteger(), fc.nat(16), fc.nat(9))
    .map(([digits, width, places]) => (digits % 10 ** width) / 10 ** places)
  check(fc.oneof(fc.double(), decimal), (floats) =>
    expectCells(Column.of('f', Float64Array.from(floats)), floats.map(formatFloat)),
  )
})

test('integers are exact', () => {
  const near32Bits = fc
    .bigInt({ min: -3n, max: 3n })
    .chain((step) => fc.constantFrom(2n ** 31n + step, step - 2n ** 31n, step))
  check(fc.oneof(INT64, near32Bits), (integers) =>
    expectCells(Column.of('i', BigInt64Array.from(integers)), integers.map(String)),
  )
})

test('long and non-ASCII strings arrive whole', () => {
  const texts = ['é'.repeat(200_000), `${'a'.repeat(31)}🚚`, 'plain']
  expectCells(Column.of('s', texts), texts)
})

test('a number is quoted where the delimiter occurs in it', () => {
  expect(encode([Column.of('f', Float64Array.of(1.5, 2))], 2, '.')).toBe('.r.0."1.5"\r\n.r.0.2\r\n')
})

test.each([
  ['float', '_time,tag,_value'],
  ['int', '_time,_value,tag'],
  ['uint', '_time,_value,tag'],
  ['numericBool', '_time,_value,tag'],
])('sampledata.%s has its columns in the order of InfluxDB 2.9.1', async (name, columns) => {
  const text = await csvOf(memoryDatabase(), `import "sampledata" sampledata.${name}()`)
  expect(text.split('\r\n')[0]).toBe(`,result,table,${columns}`)
})
