import { once } from 'node:events'
import { request } from 'node:http'
import { expect, test } from 'vitest'
import { TOKEN } from '../support/gateway.js'
import { basic, openGateway } from './support.js'

const LOGIN = { user: 'root', password: TOKEN, db: 'plant' }

function binaryQuery(id: bigint, sql: string) {
  const header = Buffer.alloc(30)
  header.writeBigUInt64LE(id)
  header.writeBigUInt64LE(6n, 16)
  header.writeUInt16LE(1, 24)
  header.writeUInt32LE(Buffer.byteLength(sql), 26)
  return Buffer.concat([header, Buffer.from(sql)])
}

test("follows the Node connector's conversation, and echoes 64-bit ids", async () => {
  const { webSocket, lines } = await openGateway()
  const { ask, exchange } = await webSocket()
  expect(await ask('conn', { ...LOGIN, db: '' })).toEqual({
    code: 0,
    message: '',
    action: 'conn',
    req_id: 1,
    timing: expect.any(Number),
  })
  expect(await ask('version')).toMatchObject({ code: 0, version: '3.3.6.0' })
  expect(await ask('insert', { protocol: 1, data: 'm v=1' })).toMatchObject({
    message: 'Database not specified',
  })
  const used = await exchange(binaryQuery(2n ** 64n - 1n, 'use `plant`'))
  expect(used).toContain('"action":"binary_query","req_id":18446744073709551615,')
  expect(JSON.parse(used)).toMatchObject({ code: 0, is_update: true, affected_rows: 0 })
  expect(await ask('options_connection', { options: [{ option: 1, value: null }] })).toMatchObject({
    code: 0,
  })
  const insert =
    '{"action":"insert","args":{"req_id":9007199254740993,"protocol":1,"precision":"s","data":"m v=1i8 1\\nm v=2i8 2"}}'
  expect(await exchange(insert)).toMatch(
    /"code":0,.*"req_id":9007199254740993,"timing":\d+,"affected_rows":2,"total_rows":2/,
  )
  expect(await lines('plant')).toEqual(['m v=1 1000000000', 'm v=2 2000000000'])
})

test('each failure has its code, and leaves the connection working', async () => {
  const { webSocket, lines } = await openGateway()
  const { ask, exchange } = await webSocket()
  const codeOf = async (data: string, more = {}) => (await ask('insert', { protocol: 1, data, ...more })).code
  expect(await codeOf('m v=1')).toBe(0x0357)
  expect((await ask('conn', { ...LOGIN, password: 'wrong' })).code).toBe(0x0357)
  await ask('conn', LOGIN)
  expect(await codeOf('m v=1', { protocol: 0 })).toBe(0xffff)
  expect(await codeOf('m v=1', { precision: 'x' })).toBe(0x3001)
  expect(await codeOf('m v=')).toBe(0x3002)
  expect(await codeOf('m v=1\nm v=1i')).toBe(0x3004)
  expect(await codeOf(undefined, { data: ['m v=1'] })).toBe(0x3002)
  expect((await ask('version', { padding: new Array(40_000).fill({}) })).message).toMatch(
    /outside its strings/,
  )
  for (const frame of ['{', '[]', '{"action":"stmt2_init"}', Buffer.of(1), binaryQuery(1n, 'select 1')]) {
    expect(JSON.parse(await exchange(frame)).code).toBe(0xffff)
  }
  expect(await codeOf('m v=1 1')).toBe(0)
  expect(await codeOf('m v=1f32 2')).toBe(0x3002)
  expect(await lines('plant')).toEqual(['m v=1 1'])
})

test('no statement is taken in part', async () => {
  const { webSocket, db } = await openGateway()
  const { ask } = await webSocket()
  await ask('conn', LOGIN)
  const codeOf = async (sql: string) => (await ask('query', { sql })).code
  for (const sql of [
    'USE plant-north',
    'USE größe',
    'USE a; INSERT INTO t VALUES (now, 1)',
    'CREATE DATABASE plant.north',
    'CREATE DATABASE IF NOT EXISTS plant-north',
    'CREATE DATABASE a KEEP 10; INSERT INTO t VALUES (now, 1)',
  ]) {
    expect(await codeOf(sql), sql).toBe(0xffff)
  }
  expect(await codeOf("create database if not exists `plant-north` precision 'ns' ; ")).toBe(0)
  expect(await codeOf('CREATE DATABASE iffy;')).toBe(0)
  expect((await db.buckets.list()).map(({ name }) => name)).toEqual(['plant-north', 'iffy'])
})

test('the older path takes inserts too', async () => {
  const { webSocket, lines } = await openGateway()
  const { ask } = await webSocket('/rest/schemaless')
  await ask('conn', LOGIN)
  await ask('insert', { protocol: 1, data: 'm v=1 1' })
  expect(await lines('plant')).toEqual(['m v=1 1'])
})

test('a token keeps its limits, and revoking it ends them', async () => {
  const { url, webSocket, tokenFor } = await openGateway()
  const { id, token } = await tokenFor('write', 'plant')
  await tokenFor('write', 'other')
  const { ask, exchange } = await webSocket()
  const insert = async () => (await ask('insert', { protocol: 1, data: 'm v=1' })).code
  await ask('conn', { bearer_token: token, db: 'other' })
  expect(await insert()).toBe(0x2644)
  await exchange(binaryQuery(1n, 'USE plant;'))
  expect(await insert()).toBe(0)
  await fetch(`${url}/api/v2/authorizations/${id}`, {
    method: 'DELETE',
    headers: { authorization: `Token ${TOKEN}` },
  })
  expect(await insert()).toBe(0x0357)
})

test('frames sent without waiting are answered in order, and a shutdown then closes politely', async () => {
  const { webSocket, lines, close } = await openGateway()
  const { socket } = await webSocket()
  const ids = []
  socket.on('message', (reply) => ids.push(JSON.parse(reply).req_id))
  socket.send(JSON.stringify({ action: 'conn', args: { ...LOGIN, req_id: 0 } }))
  for (let id = 1; id < 50; id++) {
    socket.send(JSON.stringify({ action: 'insert', args: { req_id: id, protocol: 1, data: `m v=${id} 1` } }))
  }
  await expect.poll(() => ids, { timeout: 30_000 }).toEqual([...Array(50).keys()])
  expect(await lines('plant')).toEqual(['m v=49 1'])
  const [[code]] = await Promise.all([once(socket, 'close'), close()])
  expect(code).toBe(1001)
})

test('too large a frame closes its connection, and too many connections are refused', async () => {
  const { webSocket } = await openGateway('sqlite::memory:?maxWebSocketFrameBytes=1000&maxConnections=2')
  const [large, other] = [await webSocket(), await webSocket()]
  await expect(webSocket()).rejects.toThrow('503')
  large.socket.send('x'.repeat(1001))
  expect((await once(large.socket, 'close'))[0]).toBe(1009)
  expect((await other.ask('version')).code).toBe(0)
})

test('a request that offers another upgrade is served as plain HTTP', async () => {
  const { url, lines } = await openGateway()
  const headers = { authorization: basic(TOKEN), connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c' }
  const body = Array.from({ length: 10_000 }, (_, at) => `m v=1 ${at}`).join('\n')
  const [response] = await once(
    request(`${url}/write?db=plant`, { method: 'POST', headers }).end(body),
    'response',
  )
  expect(response.resume().statusCode).toBe(204)
  expect(await lines('plant')).toHaveLength(10_000)
})
