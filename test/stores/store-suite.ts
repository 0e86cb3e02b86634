import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest'
import { sizeOfPoints } from '../../src/model/columns.js'
import { ALL_TIME, currentTime, MAX_TIME, MIN_TIME, NANOSECONDS } from '../../src/model/time.js'
import { ANY_DEPTH, ANY_NODE, PathConflictError, type Store } from '../../src/stores/store.js'
import { uniquePrefix } from '../support/iotdb.js'
import { STATISTICS } from '../support/statistics.js'
import { pointsOf, summariesOf, tablet, upTo } from './helpers.js'

const ODD_NAMES = [
  ...['select', 'null', 'true', 'NaN', 'now', 'and', 'Device', '__endTime', 'count', 'path', 'Timeseries'],
  ...[
    '1',
    '1e5',
    '0x1F',
    '1d',
    '-1',
    '1.5',
    '2024-01-01',
    'a.b',
    'a b',
    'a`b',
    '`',
    '`a`',
    "it's",
    '"q"',
    'a\\',
  ],
  ...[
    '*',
    '**',
    'a*',
    '%20',
    'a,b)',
    'max_by(Time, x)',
    '$&',
    '::',
    'é',
    '温度',
    '😀',
    '__proto__',
    '-- x',
    ';',
  ],
]
const FLOATS = [
  0,
  -0,
  5e-324,
  -5e-324,
  Number.MAX_VALUE,
  -Number.MAX_VALUE,
  0.1,
  1e20,
  1e21,
  2 ** 53,
  2e-3,
  7,
]
const INTEGERS = [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n, 2n ** 31n]
const STRINGS = [
  '',
  'a\0b',
  'null',
  "'",
  '"',
  '\\',
  'a\nb',
  '\ufeffé😀',
  ' x ',
  '12345678901234567890',
  'true',
]
const YEAR = 365n * NANOSECONDS.d

/** The contract of `Store`. `flush` moves everything from memory into files, where a store tells them apart. */
export function storeSuite(open, flush = async () => {}) {
  let store: Store
  let prefix: string[]
  beforeAll(async () => {
    store = await open()
  })
  afterAll(() => store?.close())
  beforeEach(() => {
    prefix = uniquePrefix()
  })

  const at = (...nodes) => [...prefix, ...nodes]
  const put = (nodes, times, fields) => store.insert([tablet(at(...nodes), times, fields)])
  const everything = (selection) => ({ devices: [at(ANY_DEPTH)], range: ALL_TIME, ...selection })
  const select = (selection) => pointsOf(store.select(everything(selection)), 2)
  const last = (selection) => pointsOf(store.last(everything(selection)), 2)
  const aggregate = (selection) => summariesOf(store.aggregate(everything(selection)), 2)
  const timesOf = async (selection, name = 'd/v') =>
    ((await select(selection))[name] ?? []).map(([time]) => time)
  const numbered = (values) => values.map((value, time) => [BigInt(time), value])
  const inMemoryAndFlushed = async (check) => {
    await check()
    await flush()
    await check()
  }

  test('tells its facts, and answers a ping', async () => {
    expect(await store.facts()).toMatchObject({ precision: 'ns', timeRange: ALL_TIME })
    await store.ping()
  })

  test('keeps every value exactly, in tablets and in single rows', async () => {
    const lists = { f: FLOATS, i: INTEGERS, s: STRINGS, b: [true, false, true] }
    const expected = {}
    const newest = {}
    const rows = []
    for (const [field, list] of Object.entries(lists)) {
      await put(['d'], upTo(list.length), { [field]: list })
      expected[`d/${field}`] = numbered(list)
      newest[`d/${field}`] = numbered(list).slice(-1)
      for (const [time, value] of list.entries()) {
        rows.push(tablet(at(`one${time}`), [time], { [field]: [value] }))
        expected[`one${time}/${field}`] = newest[`one${time}/${field}`] = [[BigInt(time), value]]
      }
    }
    await store.insert(rows)
    await inMemoryAndFlushed(async () => {
      expect(await select()).toEqual(expected)
      expect(await last()).toEqual(newest)
    })
  })

  test('finds points at the ends of time with any range', async () => {
    const times = [MIN_TIME, MIN_TIME + 1n, -YEAR, 0n, 55n * YEAR, MAX_TIME - 1n, MAX_TIME]
    await put(['d'], times, { v: upTo(times.length) })
    const ends = [MIN_TIME, MIN_TIME + 1n, 0n, 55n * YEAR + 1n, MAX_TIME, ALL_TIME.stop]
    for (const range of ends.flatMap((start, at) => ends.slice(at + 1).map((stop) => ({ start, stop })))) {
      const inside = times.filter((time) => time >= range.start && time < range.stop)
      const one = { range, devices: [at('d')], limit: 1 }
      expect(await last({ range, isAfterDeletes: true })).toEqual(await last({ range }))
      expect(await timesOf({ range })).toEqual(inside)
      expect(await timesOf(one)).toEqual(inside.slice(0, 1))
      expect(await timesOf({ ...one, descending: true })).toEqual(inside.slice(-1))
      expect((await last({ range }))['d/v'][0][0]).toBe(inside.at(-1))
      expect(await aggregate({ range, fields: ['v'], statistics: ['count'] })).toEqual({
        'd/v': [{ start: range.start, count: inside.length }],
      })
      expect(await aggregate({ range, fields: ['v'], statistics: ['first', 'firstTime'] })).toEqual({
        'd/v': [{ start: range.start, first: times.indexOf(inside[0]), firstTime: inside[0] }],
      })
    }
  })

  test('gives no first point for a series that begins after a wide range', async () => {
    await put(['early'], [YEAR, 50n * YEAR], { v: [1, 2] })
    await put(['late'], [40n * YEAR], { v: [3] })
    for (const start of [MIN_TIME, 0n]) {
      const request = { range: { start, stop: 40n * YEAR }, fields: ['v'], statistics: ['first'] }
      expect(await aggregate(request)).toEqual({ 'early/v': [{ start, first: 1 }] })
    }
  })

  test('takes any node as a device and as a field', async () => {
    const fields = Object.fromEntries(ODD_NAMES.map((name, value) => [name, [value]]))
    await store.insert([
      tablet(at('fields'), [1], fields),
      ...ODD_NAMES.map((name, value) => tablet(at('devices', name), [1], { v: [value] })),
    ])
    const ofFields = Object.fromEntries(ODD_NAMES.map((name, value) => [`fields/${name}`, [[1n, value]]]))
    const ofDevices = Object.fromEntries(ODD_NAMES.map((name, value) => [`devices/${name}/v`, [[1n, value]]]))
    expect(await select()).toEqual({ ...ofFields, ...ofDevices })
    expect(await last()).toEqual({ ...ofFields, ...ofDevices })
    expect(await select({ fields: ODD_NAMES })).toEqual(ofFields)
    expect(await last({ fields: ODD_NAMES })).toEqual(ofFields)
    const listed = await store.listDevices([at('devices', ANY_NODE)])
    expect(listed.map((device) => device[3]).sort()).toEqual(ODD_NAMES.toSorted())
    expect(await aggregate({ fields: ODD_NAMES, statistics: ['max', 'maxTime'] })).toEqual(
      Object.fromEntries(
        ODD_NAMES.map((name, max) => [`fields/${name}`, [{ start: MIN_TIME, max, maxTime: 1n }]]),
      ),
    )

    for (const [value, name] of ODD_NAMES.entries()) {
      const condition = { kind: 'value', comparison: '>=', operand: 0 }
      expect(await select({ fields: [name], condition })).toEqual({ [`fields/${name}`]: [[1n, value]] })
      expect(await select({ devices: [at('devices', name)] })).toEqual({
        [`devices/${name}/v`]: [[1n, value]],
      })
    }
  })

  test('deletes by name, and never takes a name for a pattern', async () => {
    const names = ['a.b', 'a-b', 'a(b', 'a+', 'a*', '*', '**']
    const fields = Object.fromEntries(names.map((name) => [name, [1]]))
    await store.insert([
      tablet(at('whole'), [1], fields),
      tablet(at('part'), [1], fields),
      ...names.flatMap((name) =>
        [
          ['d', name],
          ['d', name, 'x'],
        ].map((nodes) => tablet(at(...nodes), [1], { v: [1] })),
      ),
    ])
    const left = async (...nodes) => Object.keys(await select({ devices: [at(...nodes)] })).sort()
    await store.deletePoints(everything({ devices: [at('whole')], fields: names }))
    expect(await left('whole')).toEqual([])

    const refusal = await store
      .deletePoints(everything({ devices: [at('part')], fields: ['a.b'] }))
      .catch((error) => error)
    expect(refusal?.code).toBeOneOf([undefined, 'not implemented'])
    expect(await left('part')).toEqual(
      names
        .slice(refusal ? 0 : 1)
        .map((name) => `part/${name}`)
        .sort(),
    )

    const doomed = names.filter((name) => name !== 'a-b')
    const devices = doomed.flatMap((name) => [at('d', name), at('d', name, ANY_DEPTH)])
    await store.deletePoints(everything({ devices }))
    await inMemoryAndFlushed(async () => expect(await left('d', ANY_DEPTH)).toEqual(['d/a-b/v', 'd/a-b/x/v']))
  })

  test('reads each series once, however patterns overlap', async () => {
    await store.insert(
      [['a'], ['a', 'x'], ['a', 'x', 'y'], ['b', 'x']].map((nodes) => tablet(at(...nodes), [1], { v: [1] })),
    )
    for (const [patterns, names] of [
      [[['a']], ['a']],
      [[['a', ANY_DEPTH]], ['a/x', 'a/x/y']],
      [[[ANY_NODE, 'x']], ['a/x', 'b/x']],
      [
        [['a', 'x'], ['a', 'x'], [ANY_NODE, 'x'], ['a', ANY_DEPTH], ['none']],
        ['a/x', 'a/x/y', 'b/x'],
      ],
      [[], []],
    ]) {
      const devices = patterns.map((nodes) => at(...nodes))
      const each = (rows) => Object.fromEntries(names.map((name) => [`${name}/v`, rows]))
      const fields = ['v', 'absent']
      expect(await select({ devices, fields })).toEqual(each([[1n, 1]]))
      expect(await last({ devices, fields })).toEqual(each([[1n, 1]]))
      expect(await aggregate({ devices, fields, statistics: ['count'] })).toEqual(
        each([{ start: MIN_TIME, count: 1 }]),
      )
      expect((await store.listDevices(devices)).map((path) => path.slice(2).join('/')).sort()).toEqual(names)
      expect(await store.listSeries(devices)).toHaveLength(names.length)
    }
  })

  test('selects thousands of devices by name', async () => {
    const devices = upTo(2100).map((n) => at(`d${n}`))
    await store.insert(
      devices.filter((_, n) => n % 20 === 0).map((device) => tablet(device, [1], { v: [1] })),
    )
    expect(Object.keys(await select({ devices: [...devices, devices[0]] }))).toHaveLength(105)
    expect(Object.values(await last({ devices: [...devices, devices[0]] })).flat()).toHaveLength(105)
    const overlapping = devices.slice(0, 400).flatMap((device) => [device, [...device, ANY_DEPTH]])
    await put(['d0', 'deeper'], [1], { v: [1] })
    expect(
      Object.values(await select({ devices: [...overlapping, at(ANY_NODE, 'deeper')] })).flat(),
    ).toHaveLength(21)
  })

  test('streams long series in order, and shares the times of fields written together', async () => {
    const times = upTo(12_000)
    await store.insert(['a', 'b'].map((name) => tablet(at(name), times, { v: times, w: times })))
    const all = numbered(times)
    expect(await select()).toEqual({ 'a/v': all, 'a/w': all, 'b/v': all, 'b/w': all })
    expect(await select({ fields: ['v'], descending: true })).toEqual({
      'a/v': all.toReversed(),
      'b/v': all.toReversed(),
    })
    expect(await select({ devices: [at('a')], fields: ['v'], limit: 11_000 })).toEqual({
      'a/v': all.slice(0, 11_000),
    })
    for await (const [v, w] of store.select(everything())) {
      expect(v.times).toBe(w.times)
      break
    }
  })

  test('counts a limit in times at which any field has a value', async () => {
    await put(['d'], [1, 3, 5], { v: [1, 3, 5] })
    await put(['d'], [2, 3, 6], { w: ['b', 'c', 'f'] })
    expect(await select({ devices: [at('d')], limit: 3 })).toEqual({
      'd/v': [
        [1n, 1],
        [3n, 3],
      ],
      'd/w': [
        [2n, 'b'],
        [3n, 'c'],
      ],
    })
    expect(await select({ devices: [at('d')], limit: 2, descending: true })).toEqual({
      'd/v': [[5n, 5]],
      'd/w': [[6n, 'f']],
    })
  })

  test('reads a device with many fields, under one limit', async () => {
    const fields = upTo(250).map((n) => `f${n}`)
    await put(['d'], [1, 2], Object.fromEntries(fields.slice(1).map((field) => [field, [1, 2]])))
    await put(['d'], [0, 3], { f0: [0, 3] })
    const wide = { devices: [at('d')], fields: fields.toReversed(), range: { start: 0n, stop: 9n } }
    const rest = (point) => Object.fromEntries(fields.slice(1).map((field) => [`d/${field}`, [point]]))
    expect(await select({ ...wide, limit: 2 })).toEqual({ 'd/f0': [[0n, 0]], ...rest([1n, 1]) })
    expect(await select({ ...wide, limit: 1, descending: true })).toEqual({ 'd/f0': [[3n, 3]] })
    expect(await last(wide)).toEqual({ 'd/f0': [[3n, 3]], ...rest([2n, 2]) })
  })

  test('never leaves out a point that meets a condition', async () => {
    const tests = {
      '=': (a, b) => a === b,
      '!=': (a, b) => a !== b,
      '<': (a, b) => a < b,
      '<=': (a, b) => a <= b,
      '>': (a, b) => a > b,
      '>=': (a, b) => a >= b,
    }
    const lists = { f: FLOATS.slice(0, 8), i: INTEGERS.slice(2, 5), s: STRINGS.slice(0, 8), b: [true, false] }
    // A series for each value, so that IoTDB's statistics decide alone.
    await store.insert(
      Object.entries(lists).flatMap(([field, list]) =>
        list.map((value, n) => tablet(at(`d${n}`), [1], { [field]: [value] })),
      ),
    )
    await flush()
    for (const [field, list] of Object.entries(lists)) {
      for (const comparison of Object.keys(tests).slice(0, 'sb'.includes(field) ? 2 : 6)) {
        for (const operand of list) {
          const found = await select({ fields: [field], condition: { kind: 'value', comparison, operand } })
          const due = list.flatMap((value, n) => (tests[comparison](value, operand) ? `d${n}/${field}` : []))
          expect(Object.keys(found), `${comparison} ${operand}`).toEqual(expect.arrayContaining(due))
        }
      }
    }
  })

  test('proves a series empty in a range, however wide', async () => {
    const { timeRange } = await store.facts()
    const far = timeRange.stop / 4n
    await put(['d'], [1, 5, far], { v: [1, 2, 3] })
    const isEmpty = async (start, stop) =>
      (await store.emptyAmong([{ device: at('d'), field: 'v' }], { start, stop })).length === 1
    for (const [start, stop] of [
      [2n, 5n],
      [6n, far],
      [timeRange.start, 1n],
      [far + 1n, timeRange.stop],
    ]) {
      expect(await isEmpty(start, stop)).toBe(true)
      if (start > timeRange.start) expect(await isEmpty(start - 1n, stop)).toBe(false)
      if (stop < timeRange.stop) expect(await isEmpty(start, stop + 1n)).toBe(false)
    }
    await store.deletePoints(everything({ range: { start: 5n, stop: 6n } }))
    expect(await isEmpty(2n, far)).toBe(true)
  })

  test('shows overwrites and deletes in the newest point, of any type', async () => {
    await put(['d'], [1, 2, 3], { v: [1, 2, 3] })
    await put(['e'], [1], { v: ['text'] })
    expect(await last()).toEqual({ 'd/v': [[3n, 3]], 'e/v': [[1n, 'text']] })
    await put(['d'], [3], { v: [30] })
    await put(['d'], [2], { v: [20] })
    expect(await last({ range: { start: 2n, stop: 9n } })).toEqual({ 'd/v': [[3n, 30]] })
    expect(await last({ range: { start: 2n, stop: 3n } })).toEqual({ 'd/v': [[2n, 20]] })
    await store.deletePoints(everything({ range: { start: 3n, stop: 9n } }))
    expect(await last({ devices: [at('d')] })).toEqual({ 'd/v': [[2n, 20]] })
    await store.deletePoints(everything())
    expect(await last()).toEqual({})
    expect(await store.listSeries([at('e')])).toEqual([{ device: at('e'), field: 'v', type: 'string' }])
  })

  // IoTDB clears its cache after a wildcard delete only some of the time.
  test.each(upTo(6))('forgets a newest point that a wildcard deleted (%i)', async () => {
    await put(['c', 'x'], [1, 2], { v: [1, 2] })
    await last()
    await store.deletePoints(everything({ fields: ['v'], range: { start: 2n, stop: 3n } }))
    expect(await last()).toEqual({ 'c/x/v': [[1n, 1]] })
  })

  test('lists the nodes that lead to devices, and no field', async () => {
    const devices = [['a'], ['a', 'x.`1'], ['b', 'x.`1', 'deep'], ['b', 'y']]
    await store.insert(devices.map((nodes) => tablet(at('branches', ...nodes), [1], { v: [1] })))
    expect((await store.listBranches(at('branches'))).sort()).toEqual(['a', 'b'])
    expect((await store.listBranches(at('branches', ANY_NODE))).sort()).toEqual(['x.`1', 'y'])
    expect(await store.listBranches(at('branches', 'b', 'y'))).toEqual([])
    expect(await store.listBranches(at('no branches', ANY_NODE))).toEqual([])
    expect(await store.listBranches(['no_such_database', 'm'])).toEqual([])
  })

  test('summarizes windows, with the earliest time on a tie', async () => {
    await put(['d'], [-8, -7, -6, -5, 13, 14], { v: [9, -2, -2, -1, -1, 9] })
    const statistics = STATISTICS.filter((name) => name !== 'mean')
    const request = {
      fields: ['v'],
      statistics,
      range: { start: -7n, stop: 14n },
      windows: { origin: 101n, every: 10n },
    }
    const windows = [
      [-9n, 3, -5, -2, -1, -2, -1, -7n, -5n, -7n, -5n],
      [11n, 1, -1, -1, -1, -1, -1, 13n, 13n, 13n, 13n],
    ].map(([start, ...cells]) => ({
      start,
      ...Object.fromEntries(statistics.map((name, at) => [name, cells[at]])),
    }))
    await inMemoryAndFlushed(async () => expect(await aggregate(request)).toEqual({ 'd/v': windows }))
  })

  test('walks no empty windows, even between points decades apart', async () => {
    const today = 55n * YEAR
    await put(['near'], [today, today + 1n], { v: [1, 2] })
    await put(['far'], [0n, today], { v: [1, 2] })
    const request = { fields: ['v'], statistics: ['sum'], windows: { origin: 0n, every: 10n } }
    expect(await aggregate({ ...request, devices: [at('near')] })).toEqual({
      'near/v': [{ start: today, sum: 3 }],
    })
    expect(
      await aggregate({ ...request, devices: [at('far')], range: { start: 0n, stop: today + 1n } }),
    ).toEqual({
      'far/v': [
        { start: 0n, sum: 1 },
        { start: today, sum: 2 },
      ],
    })
  })

  test('refuses a node that would be both a series and a prefix', async () => {
    await put(['a'], [1], { b: [1] })
    await expect(put(['a', 'b'], [1], { v: [1] })).rejects.toThrow(PathConflictError)
    await expect(put(['a', 'b', 'c'], [1, 2], { v: [1, 2] })).rejects.toThrow(PathConflictError)
    await expect(put([], [1], { a: [1] })).rejects.toThrow(PathConflictError)
    const mixed = [tablet(at('fine'), [1], { v: [1] }), tablet(at('a', 'b'), [1], { v: [1] })]
    await expect(store.insert(mixed)).rejects.toThrow(PathConflictError)
    await put(['a', 'c'], [1], { v: [1] })
  })

  test("refuses a value of another type than its series'", async () => {
    await put(['d'], [1], { v: [1n] })
    await expect(put(['d'], [2], { v: [1.5] })).rejects.toMatchObject({ code: 'unprocessable entity' })
    expect(await select()).toEqual({ 'd/v': [[1n, 1n]] })
  })

  test('reads an INT32 column as integers', async () => {
    await store.insert([
      { ...tablet(at('d'), [0, 1], { v: [0, 0] }), columns: [Int32Array.of(-(2 ** 31), 7)] },
    ])
    expect(await select()).toEqual({ 'd/v': numbered([-(2n ** 31n), 7n]) })
  })

  test('takes a batch in which most devices have one row', async () => {
    await store.insert([tablet(at('a'), [0], { v: ['a'] }), tablet(at('b'), [0, 1], { v: ['b', 'c'] })])
    expect(await select()).toEqual({ 'a/v': numbered(['a']), 'b/v': numbered(['b', 'c']) })
  })

  test('splits a batch of any size', async () => {
    const texts = upTo(12).map((n) => String(n).padEnd(300_000, 'é"'))
    await put(['d'], upTo(12), { v: texts })
    expect(await select()).toEqual({ 'd/v': numbered(texts) })
  })

  test('gives each name and each alias to one claim', async () => {
    const device = at('claims')
    const raced = await Promise.all(
      upTo(8).map((n) => store.claim({ device, name: `n${n}`, alias: 'first' })),
    )
    expect(raced.filter(Boolean)).toHaveLength(1)
    const name = `n${raced.indexOf(true)}`
    expect(await store.claim({ device, name, alias: 'second' })).toBe(false)
    expect(await store.claim({ device, name: 'first', alias: 'second' })).toBe(false)
    expect(await store.claim({ device, name: 'other', alias: name })).toBe(false)
    expect(await store.claim({ device: at('elsewhere'), name, alias: 'first' })).toBe(true)
    expect(await store.readClaims(device)).toEqual([{ device, name, alias: 'first' }])
    expect(await store.readClaims(at(ANY_NODE), name)).toHaveLength(2)
    expect(await store.readClaims(device, 'first')).toEqual([])
  })

  test('takes any node in a claim', async () => {
    const json = JSON.stringify({ text: '`a`.b \'"\\ {é} * '.repeat(6000) })
    const claims = [...ODD_NAMES, json].flatMap((odd, n) => [
      { device: at('names'), name: odd, alias: `a${n}` },
      { device: at('aliases'), name: `n${n}`, alias: odd },
    ])
    for (const claim of claims) expect(await store.claim(claim), claim.name.slice(0, 20)).toBe(true)
    const read = await store.readClaims(at(ANY_NODE))
    expect(read).toHaveLength(claims.length)
    expect(read).toEqual(expect.arrayContaining(claims))
    expect(await store.readClaims(at('names'), json)).toEqual([claims.at(-2)])
  })

  test('claims made in bulk and singly exclude each other, whatever their names', async () => {
    const claimsOn = (node, prefix) =>
      ODD_NAMES.map((odd, n) => ({ device: at(node), name: `${prefix}${n}`, alias: odd }))
    for (const claim of claimsOn('singly', 'first')) await store.claim(claim)
    const free = { device: at('singly'), name: 'free', alias: 'also free' }
    expect(await store.claimAll([...claimsOn('singly', 'second'), free])).toBe(false)
    expect(await store.claimAll(claimsOn('bulk', 'first'))).toBe(true)
    for (const claim of claimsOn('bulk', 'second')) expect(await store.claim(claim), claim.alias).toBe(false)
    const named = ODD_NAMES.map((odd, n) => ({ device: at('names'), name: odd, alias: `a${n}` }))
    expect(await store.claimAll(named)).toBe(true)

    const expected = [...claimsOn('singly', 'first'), free, ...claimsOn('bulk', 'first'), ...named]
    const read = await store.readClaims(at(ANY_NODE))
    expect(read).toHaveLength(expected.length)
    expect(read).toEqual(expect.arrayContaining(expected))
  })

  test.for([
    ['name', { name: 'a', alias: 'y' }],
    ['alias', { name: 'b', alias: 'x' }],
  ])('takes only one of two claims in bulk with the same %s', async ([, second]) => {
    const device = at('twins')
    const claims = [{ name: 'a', alias: 'x' }, second].map((claim) => ({ device, ...claim }))
    expect(await store.claimAll(claims)).toBe(false)
    expect(await store.readClaims(device)).toHaveLength(1)
  })

  test('names every series below a path, at any depth', async () => {
    await store.insert(
      [['a'], ['a', 'b c'], ['ab']].map((nodes) => tablet(at(...nodes), [1], { v: [1], 'w.x': [1] })),
    )
    const found = []
    for await (const some of store.seriesBelow(at('a')))
      found.push(...some.map(({ device, field }) => [...device.slice(at().length), field].join('/')))
    expect(found.sort()).toEqual(['a/b c/v', 'a/b c/w.x', 'a/v', 'a/w.x'])
  })

  test('names more series than one page holds, each once and with its type', async () => {
    const fields = Object.fromEntries(upTo(700).map((field) => [`f${field}`, [true]]))
    await store.insert([['a'], ['a', 'b c'], ['d']].map((nodes) => tablet(at(...nodes), [1], fields)))
    const found = []
    for await (const some of store.seriesBelow(at(), 1000)) found.push(...some)
    expect(found).toHaveLength(2100)
    expect(
      new Set(found.map(({ device, field, type }) => type === 'boolean' && `${device}/${field}`)).size,
    ).toBe(2100)
  })

  test.each([600, 100_000])(
    'dumps series in order, in parts of about %d, though strings grow',
    async (size) => {
      const growing = upTo(300).map((row) => (row < 280 ? '' : String(row).repeat(1000)))
      const data = [
        ...['Device', '__endTime', 'a.b'].map((field) => ['odd', field, ['x', 'y', 'z']]),
        ['long', 'n', upTo(2000)],
        ['long', 's', growing],
        ['other', 's', [1, 2]],
        ['empty', 's', ['before the range']],
      ]
      for (const [node, field, values] of data)
        await store.insert([tablet(at(node), upTo(values.length), { [field]: values })])
      const range = { start: 1n, stop: 1999n }
      const spans = data.map(([node, field, values]) => ({
        device: at(node),
        field,
        type: typeof values[0] === 'string' ? 'string' : 'float',
        range,
      }))
      const found = []
      for await (const parts of store.dump(spans, size)) {
        // SQLite goes past the size by up to one chunk.
        expect(parts.reduce((sum, part) => sum + sizeOfPoints(part), 0)).toBeLessThan(size + 1500)
        for (const { at, times, values } of parts)
          found.push(...Array.from(times, (time, row) => [at, Number(time), values[row]]))
      }
      expect(found).toEqual(
        data.flatMap(([, , values], at) => values.map((value, time) => [at, time, value]).slice(1, 1999)),
      )
    },
  )

  test('gives all fields at the times at which the first passes a condition', async () => {
    await store.insert([
      tablet(at('a'), [1, 2], { v: [1, 9], w: ['one', 'two'] }),
      tablet(at('b'), [1], { w: ['without v'] }),
      tablet(at('c'), [3], { v: [9] }),
    ])
    const condition = { kind: 'value', comparison: '>', operand: 5 }
    for (const devices of [[at(ANY_NODE)], [at('a'), at('b'), at('c')], [at('a')], [at('b')]]) {
      const points = await pointsOf(
        store.select(everything({ devices, fields: ['v', 'w'], condition })),
        at().length,
      )
      if (devices[0].at(-1) === 'b') continue
      expect(points['a/v']).toContainEqual([2n, 9])
      expect(points['a/w']).toContainEqual([2n, 'two'])
    }
  })

  test('forgets the newest points of many devices that a wildcard deleted', async () => {
    await store.insert(upTo(40).map((n) => tablet(at(`d${n}`), [1, 7], { v: [1, 7] })))
    await last()
    await store.deletePoints(everything({ range: { start: 5n, stop: 9n } }))
    expect(Object.values(await last())).toEqual(upTo(40).map(() => [[1n, 1]]))
  })

  test('takes no late point for the newest, after a range that held none was asked for', async () => {
    await store.insert([tablet(at('d'), [100], { v: [100] })])
    expect(await last({ range: { start: 200n, stop: 300n } })).toEqual({})
    await store.insert([tablet(at('d'), [50], { v: [50] })])
    expect(await last()).toEqual({ 'd/v': [[100n, 100]] })
  })

  test('drops a tree, and nothing beside it', async () => {
    await store.insert([['a'], ['a', 'b'], ['ab']].map((nodes) => tablet(at(...nodes), [1], { v: [1] })))
    await store.claim({ device: at('a', 'c'), name: 'n', alias: 'x' })
    const occupied = () =>
      Promise.all([['a'], ['a', 'v'], ['a', 'c'], ['ab']].map((nodes) => store.isOccupied(at(...nodes))))
    expect(await occupied()).toEqual([true, true, true, true])
    await store.dropTree(at('a'))
    await store.dropTree(at('never'))
    expect(await occupied()).toEqual([false, false, false, true])
    await put(['a'], [2], { v: ['another type'] })
    expect(await last()).toEqual({ 'a/v': [[2n, 'another type']], 'ab/v': [[1n, 1]] })
  })

  test('hides points older than the TTL', async () => {
    const now = currentTime()
    const old = now - NANOSECONDS.d
    await put(['b', 'd'], [old, now], { v: [1, 2] })
    await put(['b', 'gone'], [old], { v: [1] })
    await put(['c', 'd'], [old], { v: [1] })
    await store.setTtl(at('b'), 3_600_000)
    const live = { 'b/d/v': [[now, 2]], 'c/d/v': [[old, 1]] }
    expect(await select()).toEqual(live)
    expect(await last()).toEqual(live)
    await store.setTtl(at('b'), 0)
    await store.setTtl(at('b'), 0)
    await put(['b', 'd'], [old], { v: [3] })
    expect(await timesOf({}, 'b/d/v')).toEqual([old, now])
  })

  test('serves other calls while many readers pause, and lets them finish', async () => {
    const times = upTo(2500)
    await put(['d'], times, { v: times })
    const readers = upTo(24).map(() => store.select(everything())[Symbol.asyncIterator]())
    const firsts = await Promise.all(readers.map((reader) => reader.next()))
    await put(['other'], [1], { w: [1] })
    await Promise.all(readers.slice(1).map((reader) => reader.return()))
    const rest = await pointsOf({ [Symbol.asyncIterator]: () => readers[0] }, 2)
    const seen = firsts[0].value.reduce((sum, part) => sum + part.times.length, 0)
    expect(seen + (rest['d/v']?.length ?? 0)).toBe(2500)
  })

  test("rejects an aborted call with the signal's reason", async () => {
    const reason = new Error('enough')
    const signal = AbortSignal.abort(reason)
    await expect(store.insert([tablet(at('d'), [1], { v: [1] })], signal)).rejects.toBe(reason)
    await expect(pointsOf(store.select(everything(), signal))).rejects.toBe(reason)
    await expect(store.last(everything(), signal)).rejects.toBe(reason)
    await expect(store.ping(signal)).rejects.toBe(reason)
    expect(await select()).toEqual({})
  })

  test('refuses calls once closed', async () => {
    const other = await open()
    await other.ping()
    await other.close()
    await expect(other.ping()).rejects.toThrow('closed')
  })
}
