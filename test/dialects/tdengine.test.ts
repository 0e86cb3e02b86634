import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { TOKEN } from '../support/gateway.js'
import { basic, openGateway } from './support.js'

const LINE = '/influxdb/v1/write?db=plant'
const TELNET = '/opentsdb/v1/put/telnet/plant'
const JSON_ROUTE = '/opentsdb/v1/put/json/plant'

describe('line protocol', () => {
  test('takes every kind of literal at the ends of its range', async () => {
    const { send, lines } = await openGateway()
    const literals = {
      a: ['-128i8', '-128'],
      b: ['255U8', '255'],
      c: ['32767i16', '32767'],
      d: ['4294967295u32', '4294967295'],
      e: ['-9223372036854775808i', '-9223372036854775808'],
      f: ['18446744073709551615u64', '18446744073709551615'],
      g: ['61.1f32', '61.1'],
      h: ['1e308f64', '1e+308'],
      i: ['1e3i32', '1000'],
      j: ['FALSE', 'false'],
      k: ['"a, \\"b\\" \\\\ \\n"', 'a, "b" \\ \\n'],
      l: ['l"größe"', 'größe'],
      m: ['B"\\x0AFF"', '\\x0aff'],
      n: ['b"raw"', '\\x726177'],
      o: ['G"Point(10.7 59.9)"', 'Point(10.7 59.9)'],
    }
    const entries = Object.entries(literals)
    const body = `pump ${entries.map(([key, [literal]]) => `${key}=${literal}`)} 5`
    expect((await send(LINE, body)).status).toBe(204)
    expect(await lines('plant')).toEqual(entries.map(([key, [, value]]) => `pump ${key}=${value} 5`))
  })

  test('has its own escapes, spaces and names', async () => {
    const { send, lines } = await openGateway()
    await send(LINE, '# comment\r\n\n  a.b\\ c,line=7i64,p\\=q=C:\\\\,z=a\\b   v\\,w=1   5  \r\n')
    expect(await lines('plant')).toEqual(['a_b c,line=7i64,p=q=C:\\,z=a\\b v,w=1 5'])
  })

  test('takes every precision, and 0 as now', async () => {
    const { send, lines } = await openGateway()
    for (const unit of ['', 'u', 'us', 'μ', 'ms', 's', 'm', 'h'])
      await send(`${LINE}&precision=${unit}`, 'm v=1 2')
    const before = Date.now()
    await send(LINE, 'm v=1 0')
    const times = (await lines('plant')).map((line) => Number(line.split(' ')[2]))
    expect(times.slice(0, -1)).toEqual([2, 2e3, 2e6, 2e9, 120e9, 7200e9])
    expect(times.at(-1)).toBeGreaterThan((before - 1) * 1e6)
    expect((await send(`${LINE}&precision=days`, 'm v=1 2')).json.message).toContain('invalid precision')
  })

  test('refuses a malformed row with a 500, and stores none of its request', async () => {
    const { send, lines } = await openGateway()
    const causes = {
      'm v=200i8': 'out of range for i8',
      'm v=-1u16': 'out of range for u16',
      'm v=18446744073709551616u': 'out of range for u64',
      'm v=1e39f32': 'out of range for f32',
      'm v=2.9i32': 'not exactly an i32',
      'm v=1i7': 'invalid value',
      'm v=1f': 'invalid value',
      'm v=B"\\x0"': 'invalid hex',
      'm v=G"here"': 'invalid geometry',
      'm v="open': 'unbalanced quotes',
      'm,t= v=1': 'empty value',
      'm,t=a=b v=1': 'unescaped "="',
      'm,t=a,t=b v=1': 'duplicate tag',
      'm,time=a v=1': 'reserved',
      'm v=1,v=2': 'duplicate field',
      'm v=1 -5': 'invalid timestamp',
      'm v=1 9223372036854775807': 'outside the years',
      m: 'missing fields',
      [`m ${'é'.repeat(33)}=1`]: 'longer than 64 bytes',
    }
    for (const [row, cause] of Object.entries(causes)) {
      const { status, json } = await send(LINE, `good v=1 1\n${row}`)
      expect([status, json.code]).toEqual([500, 'internal error'])
      expect(json.message).toContain(cause)
      expect(json.message).toContain('row 2')
    }
    expect((await send(LINE, Buffer.from('m,t=\xe9 v=1', 'latin1'))).json.message).toContain(
      'not valid UTF-8',
    )
    expect(await lines('plant')).toEqual([])
  })

  test("remembers a column's declared type", async () => {
    const { send, lines } = await openGateway()
    expect((await send(LINE, 'm x=4i8,s="a" 1')).status).toBe(204)
    for (const body of ['m x=4i16 2', 'm x=4 2', 'm s=L"a" 2', 'm y=1 2\nm y=1f32 3']) {
      expect((await send(LINE, body)).status).toBe(500)
    }
    expect((await send(LINE, 'm x=5I8 2')).status).toBe(204)
    expect(await lines('plant')).toEqual(['m s=a 1', 'm x=4 1', 'm x=5 2'])
  })
})

test('telnet lines take typed values, and their digits give the unit', async () => {
  const { send, lines } = await openGateway()
  const body = 'put sys.cpu 5000000000 18 host=a\n\nnote  1700000000123  L"two words"  b=2  a=1\n'
  expect((await send(TELNET, body)).status).toBe(204)
  expect(await lines('plant')).toEqual([
    'note,a=1,b=2 _value=two words 1700000000123000000',
    'sys_cpu,host=a _value=18 5000000000000000000',
  ])
  for (const row of ['m 999999999 1 a=b', 'm 1700000000 1', 'm 1700000000 1 a', 'm']) {
    expect((await send(TELNET, row)).json).toEqual({ code: 500, message: expect.stringContaining('row 1') })
  }
})

test('JSON is read exactly, with or without types', async () => {
  const { send, lines } = await openGateway()
  const body = `[
    {"metric":"a","timestamp":{"value":1700000000123456789,"type":"NS"},"tags":{"n":7.0,"ok":true},
     "value":{"value":9223372036854775807,"type":"BigInt"}},
    {"metric":"b","timestamp":1700000000,"value":"idle","tags":{"__proto__":{"value":"ø","type":"nchar"}}}]`
  expect((await send(JSON_ROUTE, body)).status).toBe(204)
  const point = { metric: 'c', timestamp: 1700000000, value: 1, tags: { t: 'x' } }
  expect((await send(JSON_ROUTE, point)).status).toBe(204)
  for (const change of [
    { extra: 1 },
    { tags: {} },
    { value: null },
    { value: { value: 300, type: 'i8' } },
    { metric: '\ud800' },
  ]) {
    expect((await send(JSON_ROUTE, { ...point, timestamp: 1700000001, ...change })).status).toBe(500)
  }
  expect(await lines('plant')).toEqual([
    'a,n=7,ok=true _value=9223372036854775807 1700000000123456789',
    'b,__proto__=ø _value=idle 1700000000000000000',
    'c,t=x _value=1 1700000000000000000',
  ])
})

test("the routes answer as taosAdapter's do", async () => {
  const { send, tokenFor, lines } = await openGateway()
  expect((await send('/-/ping', undefined, {})).status).toBe(200)
  expect(await send('/influxdb/v1/write', 'm v=1')).toMatchObject({
    status: 400,
    json: { code: 'not found', message: 'db required', op: 'get db query', err: 'db required', line: 0 },
  })
  expect((await send(`${LINE}&ttl=long`, 'm v=1')).status).toBe(400)
  expect(await send(LINE, 'm v=1', {})).toMatchObject({ status: 401, json: { code: 'forbidden' } })
  expect(await send(TELNET, 'm', {})).toMatchObject({ status: 401, json: { code: 401 } })
  expect((await send(LINE, 'm v=1', { authorization: basic('wrong') })).status).toBe(500)
  expect((await send(`${LINE}&u=root&p=${TOKEN}`, 'm v=1 1', { authorization: basic('wrong') })).status).toBe(
    204,
  )

  const headers = {
    authorization: `Bearer ${(await tokenFor('write', 'plant')).token}`,
    'content-encoding': 'gzip',
  }
  expect((await send(`${LINE}&ttl=5&req_id=9`, gzipSync('m v=2 2'), headers)).status).toBe(204)
  await tokenFor('write', 'other')
  expect((await send('/influxdb/v1/write?db=other', gzipSync('m v=3 3'), headers)).status).toBe(500)
  expect([await lines('plant'), await lines('other')]).toEqual([['m v=1 1', 'm v=2 2'], []])
})
