// biome-ignore-all lint/suspicious/noTemplateCurlyInString: Flux interpolates in plain strings

import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { InfluxError } from '../../../src/model/errors.js'
import { fuzzRuns } from '../../support/fuzz.js'
import { run, shown } from './evaluate.js'

describe('the parser', () => {
  it.each([
    ['2 + 3 * 4 - 10 / 5 % 3', '12'],
    ['-2.0 ^ 2.0 ^ 3.0', '64'],
    ['not 1 == 2 and exists 1 or false', 'true'],
    ['inc = (v=<-) => v + 1\n2 * 3 |> inc()', '8'],
    ['a = 8\nb = 2\nboth = [a / b / 2, (a) / (b)]\nboth', '[2, 4]'],
    ['"a/b" =~ /^a\\/b$/ // a comment', 'true'],
    ['"${"<${1}>"} \\${x} $5 $${y} \\xc3\\xa9"', '<1> ${x} $5 $${y} é'],
    ['[90m, 1y14mo1µs, -1500ms]', '[1h30m, 2y2mo1us, -1s500ms]'],
    ['2024-03-01T01:00:00.5+05:30', '2024-02-29T19:30:00.500000000Z'],
    ['f = (a, b = 2,) => { c = a * b return {c} }\nf(a: 4)', '{c: 8}'],
    ['@edition("2022.1")\npackage main\nimport s "strings"\ns.toUpper(v: "a")', 'A'],
  ])('reads %j', async (query, expected) => {
    expect(await shown(query)).toBe(expected)
  })

  it.each([
    ['f(a: 1', '@1:7-1:7: expected `,` or `)`, got the end of the query'],
    ['x = 1\ny = "abc', '@2:5-2:9: this string is never closed'],
    ["f(a: 'b')", "@1:6-1:7: expected an expression, got `'` (strings take double quotes)"],
    ['"a\\d"', '@1:3-1:5: invalid escape \\d in a string; a backslash is written \\\\'],
    ['(r) => {r with a: 1}', '@1:11-1:15: missing return statement in block'],
    ['"a\nb" |> 1', '@2:7-2:8: pipe destination must be a function call'],
    ['2024-02-30', '@1:1-1:11: invalid time literal 2024-02-30'],
    ['9223372036854775808', '@1:1-1:20: invalid int literal 9223372036854775808: value out of range'],
    ['x = /(?!a)/', '@1:5-1:12: error parsing regexp'],
    ['x = 1\nimport "math"', '@2:1-2:7: imports must come before all other statements'],
  ])('says where %j goes wrong', async (query, message) => {
    await expect(run(query)).rejects.toThrow(`compilation failed: error ${message}`)
  })

  it('answers any run of tokens with a value or a clean error', async () => {
    const tokens =
      `( ) [ ] { } , : . => |> <- = == =~ + - * / % ^ " \${ \\ /a/ "s" 1 0 2.5 1h 1mo 2024-01-01 r x f with if
      then else and or not exists return option now location length(arr: int(v: display(v: (r)=> @ é`.split(
        /\s+/,
      )
    const programs = fc
      .array(fc.constantFrom(...tokens, '\n'), { maxLength: 14 })
      .map((parts) => parts.join(' '))
    const isClean = (query: string) =>
      run(`x = {r: 1}\nf = (r=<-) => r\n${query}`).then(
        () => true,
        (error) => error instanceof InfluxError,
      )
    await fc.assert(fc.asyncProperty(fc.oneof(programs, fc.string({ unit: 'binary' })), isClean), {
      seed: 4,
      numRuns: fuzzRuns(2000),
    })
  })
})

describe('extern', () => {
  const name = (text: string) => ({ type: 'Identifier', name: text })
  const int = (value: string) => ({ type: 'IntegerLiteral', value })
  const file = (init: unknown) => ({
    type: 'File',
    body: [{ type: 'VariableAssignment', id: name('x'), init }],
  })
  const scale = {
    type: 'FunctionExpression',
    params: [
      { key: name('v'), value: { type: 'PipeLiteral' } },
      { key: name('by'), value: int('3') },
    ],
    body: {
      type: 'Block',
      body: [
        {
          type: 'ReturnStatement',
          argument: { type: 'BinaryExpression', operator: '*', left: name('v'), right: name('by') },
        },
      ],
    },
  }

  it('runs before the query, which sees its names', async () => {
    expect(await shown('2 |> x()', { extern: file(scale) })).toBe('6')
  })

  it.each([
    [
      file({ type: 'IntegerLiteral', value: 3 }),
      'the "value" of a node of type IntegerLiteral is missing or invalid',
    ],
    [file({ type: 'Spaceship' }), 'a node of type Spaceship is not expected here'],
    [file(null), 'a node is missing'],
  ])('names what is wrong with a tree', async (extern, message) => {
    await expect(run('x', { extern })).rejects.toThrow(`extern json parse error: ${message}`)
  })

  it('answers any JSON with a value or a clean error', async () => {
    const types = [
      'File',
      'Block',
      'Identifier',
      'ArrayExpression',
      'CallExpression',
      'DurationLiteral',
      'FunctionExpression',
    ]
    const keys = fc.constantFrom('name', 'body', 'elements', 'callee', 'values', 'params', 'key', '__proto__')
    const { node } = fc.letrec((tie) => ({
      node: fc
        .tuple(fc.constantFrom(...types), fc.dictionary(keys, tie('part'), { maxKeys: 3 }))
        .map(([type, rest]) => ({ ...rest, type })),
      part: fc.oneof(
        { maxDepth: 3 },
        fc.jsonValue({ maxDepth: 1 }),
        tie('node'),
        fc.array(tie('node'), { maxLength: 2 }),
      ),
    }))
    const isClean = (init: unknown) =>
      run('x', { extern: file(init) }).then(
        () => true,
        (error) => error instanceof InfluxError,
      )
    await fc.assert(fc.asyncProperty(node, isClean), { seed: 4, numRuns: fuzzRuns(500) })
  })
})
