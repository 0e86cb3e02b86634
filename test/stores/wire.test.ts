import { once } from 'node:events'
import { createServer } from 'node:http'
import fc from 'fast-check'
import { HttpResponse, http } from 'msw'
import { setupServer } from 'msw/node'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { InfluxError } from '../../src/model/errors.js'
import { ALL_TIME, NANOSECONDS } from '../../src/model/time.js'
import { formatPath, parsePath } from '../../src/stores/iotdb/paths.js'
import { aggregateSql, lastSql, selectSql } from '../../src/stores/iotdb/sql.js'
import { StatusError } from '../../src/stores/iotdb/status.js'
import { readReply } from '../../src/stores/iotdb/thrift/reader.js'
import { decodeBlock } from '../../src/stores/iotdb/thrift/ts-block.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { fuzzRuns } from '../support/fuzz.js'
import { restStoreAt, tablet, thriftStoreAt } from './helpers.js'

const RUNS = { seed: 1, numRuns: 2000 }

describe('statements', () => {
  const selection = { devices: [['b', 'm', ANY_DEPTH]], fields: ['v'], range: { start: 5n, stop: 20n } }

  test('quote names and values', () => {
    const condition = { kind: 'value', comparison: '=', operand: "it's" }
    expect(selectSql({ ...selection, fields: ['a`b'], condition })).toBe(
      "SELECT `a``b` FROM root.`b`.`m`.** WHERE time >= 5 AND time < 20 AND `a``b` = 'it''s' ALIGN BY DEVICE",
    )
  })

  test('start windows on their grid, and see only the range', () => {
    expect(
      aggregateSql({ ...selection, statistics: ['max'], windows: { origin: 0n, every: 10n } }, 'ms'),
    ).toBe(
      'SELECT max_value(`v`) FROM root.`b`.`m`.** WHERE time >= 5 GROUP BY ([0, 20), 10ms) ALIGN BY DEVICE',
    )
  })

  test('hold no bound that would make IoTDB list partitions without end', () => {
    const where = (start, stop) => /WHERE (.*)/.exec(lastSql({ ...selection, range: { start, stop } }))?.[1]
    const in2020 = 50n * 365n * NANOSECONDS.d
    expect(where(ALL_TIME.start, ALL_TIME.stop)).toBeUndefined()
    const range = { start: ALL_TIME.stop - 9n, stop: ALL_TIME.stop - 1n }
    expect(/WHERE (time \S+ \d+)( AND time)?/.exec(selectSql({ ...selection, range }))?.slice(1)).toEqual([
      `time >= ${range.start}`,
      undefined,
    ])
    // SELECT LAST never has a lower bound alone.
    expect(where(range.start, range.stop)).toBeUndefined()
    expect(where(0n, in2020)).toBe(`time < ${in2020}`)
  })

  test('name paths so that they read back', () => {
    const node = fc.string({ minLength: 1, unit: fc.constantFrom('`', '.', 'a', '*', ' ', '😀') })
    fc.assert(
      fc.property(fc.array(node), (path) => void expect(parsePath(formatPath(path))).toEqual(path)),
      RUNS,
    )
  })
})

test("a user's name in a message does not change what a status means", () => {
  const message = 'Path [root.b.leader.`x timeout TSStatus(code:803, y`] is odd'
  expect(new StatusError({ code: 301, message }).code).toBe('internal error')
  expect(new StatusError({ code: 302, parts: [{ code: 200 }, { code: 606 }] }).code).toBe('unavailable')
})

test.each([
  ['unauthorized', [820, 822]],
  ['request too large', [308, 620]],
  ['unavailable', [535, 536, 721, 722, 723, 1012, 1014, 1708, 2207]],
])('statuses of newer servers mean %s', (meaning, codes) => {
  for (const code of codes) expect(new StatusError({ code }).code, String(code)).toBe(meaning)
})

/** As TsFile 2.0.1 writes it: the entries (1.5, null, -2) and (a, b, c), each picked as 2, 1, 0, 2. */
const DICTIONARY_BLOCK = [
  '00000002 0405 00000004 020505',
  '00 0000000000000001 0000000000000002 0000000000000003 0000000000000004',
  '02 00000003 0140 3ff8000000000000 c000000000000000 00000004 00000002 00000001 00000000 00000002',
  '03 00000003 00 0000000161 0000000162 0000000163 00000004 00000002 00000001 00000000 00000002',
].join(' ')

test("a block's columns may be dictionaries", () => {
  const header = { names: ['v', 's'], types: ['DOUBLE', 'TEXT'], positions: [0, 1] }
  expect(decodeBlock(Buffer.from(DICTIONARY_BLOCK.replaceAll(' ', ''), 'hex'), header).columns).toEqual([
    { values: Float64Array.of(-2, 1.5, -2), present: Uint8Array.of(1, 0, 1, 1) },
    { values: ['c', 'b', 'a', 'c'] },
  ])
})

test('damaged Thrift answers give only clean errors', () => {
  const header = { names: ['v', 's'], types: ['DOUBLE', 'TEXT'], positions: [0, 1] }
  const one = '0000000000000001'
  for (const [hex, decode] of [
    [
      '80010002 00000001 61 00000000 0c0000 0f0001 0b 00000001 00000001 78 0d0002 0b08 00000000 00 00',
      readReply,
    ],
    [
      `00000002 0405 00000001 020204 00${one} 0100${one} 0300 00000001 78`,
      (bytes) => decodeBlock(bytes, header),
    ],
    [DICTIONARY_BLOCK, (bytes) => decodeBlock(bytes, header)],
  ]) {
    const whole = Buffer.from(hex.replaceAll(' ', ''), 'hex')
    decode(whole)
    const changes = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 3 })
    const damage = fc.property(changes, fc.nat(3), (list, cut) => {
      const bytes = Buffer.from(whole.subarray(0, whole.length - cut))
      for (const [at, byte] of list) bytes[at] = byte
      try {
        decode(bytes)
      } catch (error) {
        expect(error).toBeInstanceOf(InfluxError)
      }
    })
    fc.assert(damage, { ...RUNS, numRuns: fuzzRuns(RUNS.numRuns) })
  }
})

test('the Thrift driver says so when the port is of another kind of server', async () => {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close())
  const store = thriftStoreAt(`iotdb://u:p@127.0.0.1:${server.address().port}`)
  await expect(store.ping()).rejects.toThrow('is this its Thrift port')
})

describe('the REST driver behind a faulty proxy', () => {
  const mock = setupServer(
    http.post('*/query', () =>
      HttpResponse.json({
        column_names: ['Variable', 'Value', 'Version'],
        values: [['TimestampPrecision'], ['ns'], ['2']],
      }),
    ),
  )
  beforeAll(() => mock.listen({ onUnhandledRequest: 'error' }))
  afterAll(() => mock.close())

  const insertWith = (...answers) => {
    mock.use(http.post('*/insertRecords', () => (answers.length > 1 ? answers.shift() : answers[0])()))
    return restStoreAt('iotdb+http://u:p@127.0.0.1:1').insert([tablet(['d'], [1], { v: [1] })])
  }

  test.each([
    ['a page that is not JSON', () => HttpResponse.html('<p>Sign in</p>'), 'internal error'],
    ['JSON without a code', () => HttpResponse.json({}), 'internal error'],
    ['a bad gateway', () => new HttpResponse('', { status: 502 }), 'unavailable'],
    ['a body over its limit', () => new HttpResponse('', { status: 413 }), 'request too large'],
    ["the server's own limit", () => HttpResponse.json({ code: 413 }, { status: 413 }), 'request too large'],
    [
      "a failure of the authorizer, with a redirect's code",
      () => HttpResponse.json({ code: 400 }),
      'internal error',
    ],
    ['a broken connection', () => HttpResponse.error(), 'unavailable'],
    [
      'a refusal sent as HTTP 200',
      () => HttpResponse.json({ code: 600, message: 'read-only' }),
      'unavailable',
    ],
  ])('acknowledges no insert after %s', async (_, answer, code) => {
    await expect(insertWith(answer)).rejects.toMatchObject({ code })
  })

  test('does not take a busy server for a name that is claimed', async () => {
    mock.use(
      http.post('*/nonQuery', () => HttpResponse.json({ code: 503, message: 'quota' }, { status: 503 })),
    )
    const claiming = restStoreAt('iotdb+http://u:p@127.0.0.1:1').claim({
      device: ['d'],
      name: 'n',
      alias: 'a',
    })
    await expect(claiming).rejects.toMatchObject({
      code: 'unavailable',
      message: expect.stringContaining('quota'),
    })
  })

  test('tries again after a rejection that passes', async () => {
    const answers = [606, 200].map((code) => () => HttpResponse.json({ code }))
    await expect(insertWith(...answers)).resolves.toBeUndefined()
  })
})

test('an insert that meets the drop of its database is a passing fault', () => {
  const message = 'insertRecords failed. IoTDBException: Some other task is deleting database root.b'
  expect(new StatusError({ code: 301, message }).code).toBe('unavailable')
})
