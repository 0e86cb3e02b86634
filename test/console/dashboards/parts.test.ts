import { describe, expect, test } from 'vitest'
import { newProperties, withKind } from '../../../src/console/dashboards/cells/kinds.js'
import { queriesOf, wellFormed, withMember } from '../../../src/console/dashboards/cells/properties.js'
import { freePlace } from '../../../src/console/dashboards/grid/places.js'
import { formatRow, parseRows } from '../../../src/console/dashboards/variables/csv.js'
import { referencesIn, withValues } from '../../../src/console/dashboards/variables/references.js'
import { optionsIn, resolveVariables } from '../../../src/console/dashboards/variables/resolve.js'

describe('variables', () => {
  const variable = (name, type, values, selected?) => ({
    id: name,
    name,
    selected,
    arguments: { type, values },
  })
  const query = (name, text) => variable(name, 'query', { query: text, language: 'flux' })
  const resolve = (names, variables, choices = {}, run = () => ({})) =>
    resolveVariables(names, variables, new Map(Object.entries(choices)), run)

  test('are found in Flux, but not in comments or in other records', () => {
    const text = '// v.old\nf(a: v.größe, b: v["a b"], c: "$' + '{v.host}", d: env.x, e: r.v.y, f: v.host)'
    expect(referencesIn([{ language: 'flux', text }])).toEqual(['größe', 'a b', 'host'])
  })

  test('become definitions after the imports, for a place that has none', () => {
    const text = '// why\nimport "math"\nimport s "strings"\nf(a: v["a b"], b: v.windowPeriod)'
    expect(withValues({ language: 'flux', text }, { 'a b': '"$&\\', unused: '' }).text).toBe(
      '// why\nimport "math"\nimport s "strings"\n\nv_a_b = "\\"$&\\\\"\n\nf(a: v_a_b, b: v.windowPeriod)',
    )
  })

  test("take the viewer's choice, the stored one or the first, whichever is still an option", () => {
    const site = variable('site', 'map', { North: 'n', South: 's', West: 'w' }, ['South'])
    expect(resolve(['site'], [site], { site: 'West' })[0].value).toBe('w')
    expect(resolve(['site'], [site], { site: 'constructor' })[0].value).toBe('s')
    expect(resolve(['site'], [{ ...site, selected: ['East'] }])[0].value).toBe('n')
    expect(resolve(['none'], [variable('none', 'constant', null)])[0].value).toBe('')
  })

  test('wait for those that they depend on, and get only their values', () => {
    const variables = [query('pump', 'v.line'), query('line', 'v.site'), variable('site', 'constant', ['n'])]
    const asked: unknown[] = []
    const resolved = resolve(['pump'], variables, {}, (_, values) => asked.push(values) && {})
    expect(asked).toEqual([{ site: 'n' }])
    expect(resolved.map(({ name, value }) => [name, value])).toEqual([
      ['site', 'n'],
      ['line', undefined],
      ['pump', undefined],
    ])
  })

  test('fail in a circle', () => {
    const resolved = resolve(['a'], [query('a', 'v.b'), query('b', 'v.a')])
    expect(resolved.map(({ error }) => error.message)).toEqual([
      'It depends on itself.',
      'It depends on b, which has failed.',
    ])
  })

  test("offer the distinct values of a query's tables", () => {
    const table = (label, ...values) => ({
      columns: [{ label }],
      rows: values.map((value) => ({ [label]: value })),
    })
    expect(optionsIn({ tables: [table('_value', 'b', null, '*'), table('_value', 7, 'b')] })).toEqual([
      '*',
      '7',
      'b',
    ])
    expect(() => optionsIn({ tables: [table('name', 'a')] })).toThrow('no column named _value')
  })

  test('keep any value through CSV', () => {
    const rows = [['a', 'b, c'], [' d', '', 'e "f"', 'g\nh'], ['=1']]
    expect(parseRows(rows.map(formatRow).join('\n'))).toEqual(rows)
    expect(parseRows(' a , b,\r\n\n6" pipe,')).toEqual([['a', 'b'], ['6" pipe']])
    expect(() => parseRows('a\n "b')).toThrow('line 2')
  })
})

describe('a cell', () => {
  test('keeps an InfluxQL query and its database in the text alone', () => {
    const query = { language: 'influxql', text: 'SELECT 1', database: 'a"\n}', retentionPolicy: 'week' }
    const [{ text }] = newProperties('xy', query).queries
    expect(queriesOf({ queries: [{ text }, { text: ' ' }] })).toEqual([query])
  })

  test('keeps unknown properties through changes of kind and of options', () => {
    const graph = { type: 'xy', xColumn: '_time', future: [1], axes: { y2: { label: 'kept' } } }
    const gauge = withMember(withKind(graph, 'gauge'), 'axes.y.bounds.1', '9')
    expect(gauge).toMatchObject({ future: [1], axes: { y2: { label: 'kept' }, y: { bounds: ['', '9'] } } })
    expect(gauge.colors.map(({ type }) => type)).toEqual(['min', 'max'])
    expect(withKind(graph, 'histogram').xColumn).toBe('_value')
  })

  test('can be edited whatever the API was given for it', () => {
    const given = { note: {}, colors: { a: 1 }, queries: [null, { text: 'a' }], future: null }
    expect(wellFormed(given)).toMatchObject({
      type: 'xy',
      note: '',
      colors: [],
      queries: [{ text: 'a' }],
      future: null,
    })
    expect(wellFormed({ type: 'markdown', note: 'a' })).toEqual({ type: 'markdown', note: 'a' })
  })

  test('goes into the first gap that it fits', () => {
    const taken = [
      { x: 0, y: 0, w: 8, h: 2 },
      { x: 0, y: 2, w: 3, h: 4 },
    ]
    expect(freePlace(taken, { w: 4, h: 3 })).toEqual({ x: 8, y: 0, w: 4, h: 3 })
    expect(freePlace(taken, { w: 6, h: 3 })).toEqual({ x: 3, y: 2, w: 6, h: 3 })
    expect(freePlace(taken, { w: 20, h: 1 })).toEqual({ x: 0, y: 6, w: 12, h: 1 })
  })
})
