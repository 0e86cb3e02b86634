import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createApi } from '../../src/api/handler.js'
import { formatVendorJson, parseVendorJson } from '../../src/dialects/common/exact-json.js'
import { readPoints } from '../../src/dialects/common/ingest.js'
import { jsonRowsOf } from '../../src/dialects/common/json-rows.js'
import { KAIWUDB } from '../../src/dialects/kaiwudb/protocols.js'
import { LINDORM } from '../../src/dialects/lindorm/protocol.js'
import { OPENTSDB } from '../../src/dialects/opentsdb/protocols.js'
import { dialectRoutes } from '../../src/dialects/routes.js'
import { TDENGINE } from '../../src/dialects/tdengine/protocols.js'
import { InfluxError } from '../../src/model/errors.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { memoryDatabase } from '../support/database.js'
import { damaged, fuzzRuns } from '../support/fuzz.js'

const seeded = (numRuns: number) => ({ seed: 20240314, numRuns })

const JSON_POINTS = '[{"metric":"m","timestamp":1700000000,"value":-1.5e3,"tags":{"a":"\\u00e9","b":7}}]'

test.each([
  ['TDengine line', TDENGINE.line, 'm\\ 1,a=b f=1.5e3f32,s=L"x\\" y",b=B"\\x0a",g=G"Point(1 2)",u=5u8 17'],
  ['TDengine telnet', TDENGINE.telnet, 'put m 1700000000 L"a b" a=b\nn 0 1e3i16 c=d'],
  [
    'TDengine JSON',
    TDENGINE.json,
    JSON_POINTS.replace(/(1700000000)(.*):7/, '{"value":$1,"type":"s"}$2:{"value":7,"type":"i8"}'),
  ],
  ['KaiwuDB line', KAIWUDB.line, 'm,a=b f=1.5e3,s="x y",u=5u,i=-5i 17'],
  ['KaiwuDB telnet', KAIWUDB.telnet, 'm 1700000000 1.5e3 a=b'],
  ['KaiwuDB JSON', KAIWUDB.json, JSON_POINTS],
  ['OpenTSDB telnet', OPENTSDB.telnet, 'put m 1700000000.250 -15e3 a=b'],
  ['OpenTSDB JSON', OPENTSDB.json, JSON_POINTS],
  [
    'Lindorm',
    LINDORM.json,
    JSON_POINTS.replace('"value":-1.5e3', '"fields":{"v":1e3,"b":{"type":"bytes","content":"AA=="}}'),
  ],
])('damaged %s is read or refused cleanly', async (_, protocol, sample) => {
  const read = (body: Uint8Array) => readPoints({ protocol, body }, DEFAULT_LIMITS, () => {})
  expect(await read(Buffer.from(sample))).toEqual([])
  for (const body of fc.sample(damaged(sample), seeded(fuzzRuns(1000)))) {
    await read(body).catch((error) => expect(error, Buffer.from(body).toString()).toBeInstanceOf(InfluxError))
  }
})

test.each([
  [
    '/api/query',
    '{"start":"1y-ago","queries":[{"metric":"m","aggregator":"p50","rate":true,"rateOptions":{"counterMax":9},"downsample":"1d-avg-nan","tags":{"a":"regexp(b+)"}}]}',
  ],
  [
    '/api/mquery',
    '{"start":1700000000,"queries":[{"metric":"m","limit":1,"fields":[{"field":"*","aggregator":"sum","where":"value>=1"}]}]}',
  ],
  [
    '/api/query/mlast',
    '{"limit":{"size":2,"from":1700000000},"tupleFormat":true,"queries":[{"metric":"m","fields":["*"]}]}',
  ],
])('a damaged query to %s is answered or refused cleanly', async (url, sample) => {
  const api = createApi(memoryDatabase(), { trusted: true, moreRoutes: async () => dialectRoutes('tsdb') })
  async function statusOf(path: string, body: string | Uint8Array) {
    const response = await api.handle({ method: 'POST', url: path, headers: {}, body })
    for await (const _ of response.body ?? []);
    return response.status
  }
  await statusOf(
    '/api/put',
    JSON.stringify({ metric: 'm', timestamp: Date.now(), value: 1, tags: { a: 'b' } }),
  )
  expect(await statusOf(url, sample)).toBe(200)
  for (const body of fc.sample(damaged(sample), seeded(fuzzRuns(500)))) {
    expect([200, 400], Buffer.from(body).toString()).toContain(await statusOf(url, body))
  }
})

test('exact JSON takes just what JSON.parse takes, and an array splits into its items', () => {
  const outcome = (read: () => unknown) => {
    try {
      return read()
    } catch {
      return 'refused'
    }
  }
  const exactly = (text: string) => JSON.parse(formatVendorJson(parseVendorJson(text, DEFAULT_LIMITS)))
  const decode = (bytes: Uint8Array) => Buffer.from(bytes).toString()
  for (const text of fc.sample(
    damaged('{"a":[1,-0.5e+3,true,null,{}],"b\\"":"\\u00e9\\n"}').map(decode),
    seeded(fuzzRuns(3000)),
  )) {
    expect(
      outcome(() => exactly(text)),
      text,
    ).toEqual(outcome(() => JSON.parse(text)))
  }
  for (const items of fc.sample(fc.array(fc.json({ maxDepth: 3 })), seeded(100))) {
    const rows = [...jsonRowsOf(Buffer.from(` [ ${items.join(' ,\n')} ] `))].filter((row) => row.length > 0)
    expect(Array.from(rows, (row) => exactly(decode(row)))).toEqual(items.map((item) => JSON.parse(item)))
  }
})
