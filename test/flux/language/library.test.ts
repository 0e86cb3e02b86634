import { readFileSync } from 'node:fs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { PAGE, withFunctionTable } from '../../../scripts/flux-functions.js'
import { EXTRAS } from '../../../src/flux/extras/listing.js'
import { LIBRARY } from '../../../src/flux/packages.js'
import { definitionOf } from '../../../src/flux/types/inference.js'
import { rowsOf } from '../tables/support.js'
import { run, shown } from './evaluate.js'

describe('the library', () => {
  it('lists the members of packages that load on demand as they are', async () => {
    for (const { names, load } of EXTRAS) {
      const loaded = Object.entries(await load()).map(([path, members]) => [
        path,
        Object.keys(members)
          .filter((name) => !name.startsWith('_'))
          .sort(),
      ])
      const listed = Object.entries(names).map(([path, list]) => [path, list.split(' ').sort()])
      expect(Object.fromEntries(loaded)).toEqual(Object.fromEntries(listed))
    }
  })

  it.each([
    [
      'import "experimental"\nimport "strings"\nexperimental.catch(fn: () => strings.repeat(v: "a", i: 9000000000))',
      'maxValueLength',
    ],
    [
      'import "experimental/geo"\ngeo.getGrid(region: {lat: 0.0, lon: 0.0, radius: 900.0}, level: 30, units: geo.units)',
      'maxEvaluationSteps',
    ],
  ])('keeps to the limits in %s', (query, limit) => expect(run(query)).rejects.toThrow(limit))

  it('has a type for every member', async () => {
    await LIBRARY.load(LIBRARY.paths)
    for (const entry of LIBRARY.paths.flatMap((path) => LIBRARY.entriesOf(path))) {
      const { type } = definitionOf(entry, LIBRARY)
      if (entry.member.kind === 'builtin') expect(type.kind, entry.name).toBe('function')
    }
  })

  it('is what docs/compatibility.md lists; renew that with `npx tsx scripts/flux-functions.ts`', () => {
    const page = readFileSync(PAGE, 'utf8')
    expect(page).toBe(withFunctionTable(page))
  })

  it.each([
    [
      'import "kafka"\nkafka.to(topic: "")',
      '@2:1-2:9: kafka.to is not supported: it needs a client for another system',
    ],
    ['import "sql"\nsql.from()', 'sql.from is not supported'],
    ['import "influxdata/influxdb/v1"\nv1.json(json: "")', 'influxdata/influxdb/v1.json is not supported'],
    ['import "contrib/qxip/logql"\noption logql.defaultURL = "x"', 'logql.defaultURL is not supported'],
  ])('refuses %j by name', async (query, message) => {
    await expect(run(query)).rejects.toMatchObject({
      code: 'invalid',
      message: expect.stringContaining(message),
    })
  })

  it.each(['sha256(v: "a")', 'hmac(v: "a", k: "b")'])(
    'says that hash.%s needs a secure page',
    async (call) => {
      vi.stubGlobal('crypto', {})
      onTestFinished(() => void vi.unstubAllGlobals())
      await expect(run(`import "contrib/qxip/hash"\nhash.${call}`)).rejects.toThrow(
        'only on HTTPS or localhost',
      )
    },
  )

  it('lets a program import what it does not use', async () => {
    expect(await shown('import "kafka"\nunused = () => kafka.to(topic: "")\n1')).toBe('1')
  })
})

describe('deliberate differences from InfluxDB', () => {
  it.each([
    ['import "strings"\nstrings.repeat(v: "a", i: -1)', 'the count must not be negative'],
    ['option now = 5', 'option now must be a function that returns a time'],
  ])('%j, on which InfluxDB panics, is a bad request', async (query, message) => {
    await expect(run(query)).rejects.toMatchObject({
      code: 'invalid',
      message: expect.stringContaining(message),
    })
  })

  it('refuses an unknown unit, which InfluxDB reads as zero', async () => {
    await expect(run('duration(v: "5min")')).rejects.toThrow('cannot convert string "5min" to duration')
  })

  it.each([
    ['+1', '1'],
    ['"a." =~ /\\Qa.\\E/', 'true'],
    ['[1h: 1]', '[1h: 1]'],
  ])('answers %j, which InfluxDB refuses', async (query, expected) => {
    expect(await shown(query)).toBe(expected)
  })

  const data = `import "array"
    import "internal/debug"
    import "math"
    import "types"
    array.from(rows: [{_value: 0}, {_value: 2}, {_value: debug.null(type: "int")}])`

  it.each([
    [
      'a math function of a computed null is null, not an error',
      'math.round(x: float(v: r._value) * 1.5)',
      ['0', '3', ''],
    ],
    [
      'a branch that is not taken cannot fail',
      'if r._value > 0 then 10 / r._value else -1',
      ['-1', '5', '-1'],
    ],
    [
      'a null has no type once it has left its row',
      '((v) => types.isNumeric(v))(v: r._value)',
      ['true', 'true', 'false'],
    ],
  ])('%s', async (_, expression, expected) => {
    expect(await rowsOf({}, `${data} |> map(fn: (r) => ({_value: ${expression}}))`)).toEqual(expected)
  })

  it('gives an indicator of an empty table no row, where InfluxDB gives one of nulls', async () => {
    const empty = `${data} |> filter(fn: (r) => false, onEmpty: "keep")`
    expect(await rowsOf({}, `${empty} |> exponentialMovingAverage(n: 2)`)).toEqual([])
  })
})
