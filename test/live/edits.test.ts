import fc from 'fast-check'
import { expect, test } from 'vitest'
import { editsBetween, isSameAnswer, wholeAnswer } from '../../src/api/live/answer.js'
import { edited, objectsOf, without } from '../../src/client/live/tables.js'

const COLUMNS = [
  { label: 'result', dataType: 'string', group: false },
  { label: 'table', dataType: 'long', group: false },
  { label: '_start', dataType: 'dateTime:RFC3339', group: true },
  { label: 'host', dataType: 'string', group: true },
  { label: '_value', dataType: 'double', group: false },
]

const answerOf = (tables) =>
  tables.map(({ start, host, values }, number) => ({
    columns: COLUMNS,
    constants: new Map(
      ['_result', number, start, host].map((cell, at) => [at, JSON.stringify(String(cell))]),
    ),
    rows: values.map((value) => `["${value}"]`),
  }))
const copyOf = (answer) => edited([], JSON.parse(wholeAnswer(answer)))
const readingsOf = (tables) =>
  tables
    .flatMap(objectsOf)
    .map(({ host, _value }) => `${host} ${_value}`)
    .sort()

const answers = fc
  .array(fc.record({ start: fc.nat(1), host: fc.nat(2), values: fc.array(fc.nat(5), { minLength: 1 }) }), {
    maxLength: 4,
  })
  .map(answerOf)

test('edits turn any answer into any other, and added and removed rows are exactly the difference', async () => {
  const property = fc.asyncProperty(answers, answers, async (first, second) => {
    const before = copyOf(first)
    const after = edited(before, JSON.parse(await editsBetween(first, second)))
    expect(after).toEqual(copyOf(second))
    expect(isSameAnswer(first, second)).toBe(wholeAnswer(first) === wholeAnswer(second))
    const [added, removed] = [readingsOf(without(after, before)), readingsOf(without(before, after))]
    expect([...readingsOf(before), ...added].sort()).toEqual([...readingsOf(after), ...removed].sort())
    expect(added.filter((reading) => removed.includes(reading))).toEqual([])
  })
  await fc.assert(property, { seed: 20270102, numRuns: 1000 })
})

test('a range that slides past a new series sends only what is new', async () => {
  const values = (from) => Array.from({ length: 1000 }, (_, at) => from + at)
  const before = answerOf([{ start: 0, host: 'b', values: values(0) }])
  const after = answerOf([
    { start: 1, host: 'a', values: [7] },
    { start: 1, host: 'b', values: values(1) },
  ])
  expect(JSON.parse(await editsBetween(before, after))[1]).toEqual({
    from: 0,
    constants: { 1: '1', 2: '1' },
    rows: [{ at: 1, count: 999 }, ['1000']],
  })
})
