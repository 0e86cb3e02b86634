import { describe, expect, it } from 'vitest'
import { builtin } from '../../../src/flux/library/define.js'
import type { BinaryExpression, LogicalExpression } from '../../../src/flux/syntax/ast.js'
import type { Closure } from '../../../src/flux/values/function.js'
import { recordOf } from '../../../src/flux/values/record.js'
import type { Value } from '../../../src/flux/values/value.js'
import { run, shown } from './evaluate.js'

/** A package whose one function has to wait, and the keys that it was asked for. */
function slowPackage() {
  const asked: bigint[] = []
  const double = builtin('(n: int) => int', (args) =>
    args.context.wait(async () => {
      asked.push(args.get('n', 'int'))
      return 2n * args.get('n', 'int')
    }),
  )
  return { asked, packages: { universe: { double } } }
}

describe('evaluation that needs data', () => {
  it('fetches each thing once, in order', async () => {
    const { asked, packages } = slowPackage()
    const query = 'import "array"\n[1, 2] |> array.map(fn: (x) => double(n: double(n: x) + 1))'
    expect(await shown(query, { packages })).toBe('[6, 10]')
    expect(asked).toEqual([1n, 3n, 2n, 5n])
  })

  it('works inside a row function', async () => {
    const { asked, packages } = slowPackage()
    const { value, context } = await run('(r) => if r % 2 == 1 then double(n: r) else 0', { packages })
    const call = (value as Closure).bind(['r'])
    const results: Value[] = []
    await context.eachRow(4, (row) => results.push(call([BigInt(row)])))
    expect(results).toEqual([0n, 2n, 0n, 6n])
    expect(asked).toEqual([1n, 3n])
  })
})

describe('a closure', () => {
  it('lets the planner evaluate and rearrange its parts', async () => {
    const { value } = await run('make = (least) => (r) => r.a > least * 2 and r.b == "x"\nmake(least: 5)')
    const closure = value as Closure
    const [first] = (closure.node.result as LogicalExpression).operands
    const r = recordOf(Object.entries({ a: 11n, b: 'y' }))
    expect(closure.evaluate((first as BinaryExpression).right)).toBe(10n)
    expect([closure.call({ r }), closure.withResult(first).call({ r })]).toEqual([false, true])
  })

  it('keeps the meaning that a name had where it was written', async () => {
    expect(await shown('f = () => length(arr: [1])\nlength = 5\nf() + length')).toBe('6')
  })

  it('sees options that are set after it', async () => {
    expect(await shown('f = () => today()\noption now = () => 2020-01-02T03:00:00Z\nf()')).toMatch(
      /^2020-01-02T00/,
    )
  })
})

describe('names that JavaScript treats specially', () => {
  it.each(['__proto__', 'constructor', 'toString'])('%s is just a name', async (name) => {
    await expect(run(name)).rejects.toThrow(`undefined identifier ${name}`)
    await expect(run(`import "${name}"`)).rejects.toThrow('invalid import path')
    await expect(run(`import "math"\nmath.${name}`)).rejects.toThrow('record is missing label')
    await expect(run(`duration(v: "1${name}")`)).rejects.toThrow('cannot convert')
    expect(await shown(`f = (${name}) => ({${name}})\nf(${name}: 1)`)).toBe(`{${name}: 1}`)
    expect(await shown(`import "experimental/record"\nrecord.get(r: {}, key: "${name}", default: 0)`)).toBe(
      '0',
    )
  })
})

describe('limits', () => {
  /** Statements of which each uses the one before it. */
  const tower = (first: string, next: (below: string) => string, height: number) =>
    [`x0 = ${first}`, ...Array.from({ length: height }, (_, at) => `x${at + 1} = ${next(`x${at}`)}`)].join(
      '\n',
    )
  const limits = { maxEvaluationSteps: 100_000, maxValueLength: 10_000, maxQueryBytes: 100_000 }

  it.each([
    ['brackets', `${'('.repeat(300)}1${')'.repeat(300)}`, 'maxQueryDepth'],
    ['a chain of operators', `1${' + 1'.repeat(300)}`, 'maxQueryDepth'],
    ['signs', `${'-'.repeat(300)}1`, 'maxQueryDepth'],
    ['a long text', `"${'a'.repeat(100_000)}"`, 'maxQueryBytes'],
    ['a doubling string', tower('"ab"', (x) => `${x} + ${x}`, 40), 'maxValueLength'],
    ['a repeated string', 'import "strings"\nstrings.repeat(v: "ab", i: 1000000000000)', 'maxValueLength'],
    [
      'a doubling array',
      `import "array"\n${tower('[1]', (x) => `array.concat(arr: ${x}, v: ${x})`, 40)}`,
      'maxValueLength',
    ],
    ['bins', 'linearBins(start: 0.0, width: 1.0, count: 1000000000000)', 'maxValueLength'],
    [
      'doubling calls',
      `${tower('() => 1', (x) => `() => ${x}() + ${x}()`, 60)}\nx60()`,
      'maxEvaluationSteps',
    ],
    [
      'doubling types',
      tower('(v) => ({a: v, b: v})', (x) => `(v) => ${x}(v: ${x}(v: v))`, 60),
      /maxEvaluationSteps|too deep/,
    ],
    ['showing shared parts', `${tower('1', (x) => `[${x}, ${x}]`, 60)}\ndisplay(v: x60)`, 'maxValueLength'],
    ['comparing shared parts', `${tower('1', (x) => `[${x}, ${x}]`, 60)}\nx60 == x60`, 'maxEvaluationSteps'],
  ])('refuses %s by name', async (_, query, name) => {
    await expect(run(query, { limits })).rejects.toThrow(name)
  })

  it('takes a row function that reads a thousand columns', async () => {
    const properties = Array.from({ length: 1000 }, (_, at) => `c${at}: r.c${at}`)
    expect(await shown(`(r) => ({${properties}})`)).toBe('<function>')
  })

  it('takes a list of thousands of alternatives', async () => {
    expect(await shown(Array.from({ length: 5000 }, (_, at) => `${at} == 4999`).join(' or '))).toBe('true')
  })

  it('refuses calls that are nested deeper than the stack', async () => {
    const query = `${tower('() => 1', (x) => `() => ${x}() + 1`, 20000)}\nx20000()`
    await expect(run(query)).rejects.toMatchObject({
      code: 'invalid',
      message: expect.stringContaining('too deep'),
    })
  })

  it('obeys the time limit and the signal', async () => {
    await expect(run('1', { limits: { maxQuerySeconds: -1 } })).rejects.toThrow('maxQuerySeconds')
    await expect(run('1', { signal: AbortSignal.abort(new Error('gone')) })).rejects.toThrow('gone')
  })
})
