import { describe, expect, it } from 'vitest'
import type { Closure } from '../../../src/flux/values/function.js'
import type { TypeName } from '../../../src/flux/values/value.js'
import { run, shown } from './evaluate.js'

describe('type inference', () => {
  it.each([
    ['id = (x) => x\n{a: id(x: 1), b: id(x: "s")}', '{a: 1, b: s}'],
    ['f = (x=1) => x\nf(x: "s")', 's'],
    ['f = (r) => ({r with a: "s"})\nf(r: {a: 1}).a + "t"', 'st'],
    ['f = (g) => 1 |> g()\nf(g: (v=<-, by=2) => v + by)', '3'],
    [
      'import "array"\nnone = []\n{a: array.concat(arr: none, v: [1]), b: array.concat(arr: none, v: ["a"])}',
      '{a: [1], b: [a]}',
    ],
    ['[1 < 1.5, uint(v: 1) == 1]', '[true, true]'],
  ])('accepts %j', async (query, expected) => {
    expect(await shown(query)).toBe(expected)
  })

  it.each([
    ['1 + 2.0', '@1:15-1:18: expected int but found float'],
    ['if true then 1 else "one"', 'expected int but found string'],
    ['now() - 1h', 'time is not Subtractable'],
    ['[{a: 1}, {a: 1, b: 2}]', 'found unexpected label b'],
    ['((r) => r.speed)(r: {sped: 1})', 'record is missing label speed (did you mean sped?) (argument r)'],
    ['((g) => [g(x: 1), g(x: "s")])(g: (x) => x)', 'expected int but found string (argument x)'],
    ['((x=1) => x + 1.0)(x: 1.0)', 'expected float but found int'],
    ['(g) => g(g: g)', 'recursive types not supported'],
    ['1 |> int()', 'missing pipe argument'],
    ['length()', 'missing required argument arr'],
    ['linearBins(start: 0.0, widht: 1.0, count: 1)', 'found unexpected argument widht (did you mean width?)'],
  ])('refuses %j though it never runs', async (expression, message) => {
    await expect(run(`f = () => ${expression}`)).rejects.toMatchObject({
      code: 'invalid',
      message: expect.stringContaining(message),
    })
  })

  it.each([
    ['lenght(arr: [])', 'undefined identifier lenght (did you mean length?)'],
    ['limitTo = 1\nlimitto', 'undefined identifier limitto (did you mean limitTo?)'],
    ['math.pi', 'undefined identifier math (add `import "math"`)'],
    ['toUpper(v: "")', 'undefined identifier toUpper (did you mean strings.toUpper?)'],
    ['import "string"', 'invalid import path string (did you mean strings?)'],
    ['import "math"\nmath.flor', 'record is missing label flor (did you mean floor?)'],
    ['x = 1\nx = 2', '@2:1-2:6: variable "x" reassigned'],
    ['option a = 1\noption b = a', 'option "b" depends on option "a"'],
    ['a\nb', 'error @1:1-1:2: undefined identifier a\n\nerror @2:1-2:2: undefined identifier b'],
  ])('explains the names of %j', async (query, message) => {
    await expect(run(query)).rejects.toThrow(message)
  })
})

describe('a row function meets its columns', () => {
  async function typesFor(source: string, columns: Record<string, TypeName>) {
    const { value } = await run(source)
    return Object.fromEntries(
      (value as Closure).resultTypes(new Map([['r', new Map(Object.entries(columns))]])),
    )
  }

  it('tells the types of its result', async () => {
    const types = await typesFor('(r) => ({r with sum: r.a + r.b, high: r.a > 1, t: r.missing})', {
      a: 'float',
      t: 'time',
    })
    expect(types).toEqual({ a: 'float', b: 'float', sum: 'float', high: 'bool' })
  })

  it('refuses columns that do not fit, in a branch that no row takes too', async () => {
    const columns = { a: 'float' } as const
    await expect(typesFor('(r) => false and r.a * 2 > 1', columns)).rejects.toThrow(
      'type conflict: int != float',
    )
    await expect(typesFor('(r) => false and r.a == "x"', columns)).rejects.toThrow('float == string')
  })
})
