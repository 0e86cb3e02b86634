import { expect, onTestFinished, test, vi } from 'vitest'
import { basic, openGateway } from './support.js'

const BAD_LINE = 'wrong influxdb insert statement and please check;'

test('each line has its own result', async () => {
  const { send, lines } = await openGateway()
  const body = [
    'a.b,t=x f=1.5,i=5u,s="a, b=\\",ok=T 1',
    'm v=5i8 2',
    'a.b f=1i 3',
    'm v=9223372036854775808u',
    'm v=-1i 4',
    '',
  ]
  const { status, json } = await send('/restapi/influxdb', body.join('\n'))
  expect(status).toBe(200)
  expect(json).toMatchObject({ code: -1, rows: 2, time: expect.any(Number) })
  expect(json.desc).toMatch(
    new RegExp(`^success;${BAD_LINE}pq: [^;]*type conflict[^;]*;${BAD_LINE}success;$`),
  )
  expect(json.causes[0]).toBe('row 2: invalid value "5i8"')
  expect(await lines('defaultdb')).toEqual([
    'a.b,t=x f=1.5 1',
    'a.b,t=x i=5 1',
    'a.b,t=x ok=true 1',
    'a.b,t=x s=a, b=\\ 1',
    'm v=-1 4',
  ])
  expect((await send('/restapi/influxdb', 'a.b i=6i 5\n')).json).toEqual({
    code: 0,
    desc: 'success;',
    rows: 1,
    time: expect.any(Number),
  })
})

test('telnet times keep every digit, and a length that KaiwuDB would misread is refused', async () => {
  const { send, lines } = await openGateway()
  const times = ['0', '1700000000', '1700000000123', '1700000000123456', '1700000000123456789']
  const bad = [
    'm 999999999 1 t=a',
    'put m 1700000000 1 t=a',
    'm 1700000000 1 t=a t=b',
    'm 1700000000 1',
    'm 0 9007199254740993 t=a',
  ]
  const { json } = await send(
    '/restapi/opentsdbtelnet?db=plant',
    [...times.map((time) => `m\t${time}  18 t=a`), ...bad].join('\n'),
  )
  expect(json.desc).toMatch(/^(success;){5}(wrong opentsdb telnet insert statement: [^;]+;){5}$/)
  expect(await lines('plant')).toEqual(times.map((time) => `m,t=a value=18 ${BigInt(time.padEnd(19, '0'))}`))
})

test('JSON must be an array, and one malformed point fails all of it', async () => {
  const { send, lines } = await openGateway()
  const point = { metric: 'm', timestamp: 1700000000, value: 1, tags: { line: 7, site: 'oslo' } }
  for (const body of [point, [point, { ...point, tags: { on: true } }], '[{"metric"', '']) {
    const { status, json } = await send('/restapi/opentsdbjson', body)
    expect([status, json]).toEqual([200, { code: -1, desc: expect.any(String) }])
  }
  expect(await lines('defaultdb')).toEqual([])
  const { json } = await send('/restapi/opentsdbjson', [point, { ...point, metric: 's', value: 'idle' }])
  expect(json).toMatchObject({ code: 0, desc: 'success;success;', rows: 2 })
  expect(await lines('defaultdb')).toEqual([
    'm,line=7,site=oslo value=1 1700000000000000000',
    's,line=7,site=oslo value=idle 1700000000000000000',
  ])
})

test("a login has its token's limits, and lasts an hour from its last use", async () => {
  const { send, tokenFor } = await openGateway()
  const login = async (password: string) =>
    (await send('/restapi/login', undefined, { authorization: basic(password) })).json
  expect(await login('wrong')).toEqual({ code: -1, desc: 'unauthorized access' })
  await tokenFor('write', 'other')
  const { code, token } = await login((await tokenFor('write', 'plant')).token)
  expect([code, token]).toEqual([0, expect.stringMatching(/^[\da-f]{32}$/)])
  const write = async (db: string) =>
    (await send(`/restapi/influxdb?db=${db}`, 'm v=1', { authorization: `Basic ${token}` })).json.code
  expect([await write('plant'), await write('other')]).toEqual([0, -1])

  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  for (const [minutes, expected] of [
    [59, 0],
    [59, 0],
    [61, -1],
  ]) {
    vi.setSystemTime(Date.now() + minutes * 60_000)
    expect(await write('plant')).toBe(expected)
  }
})
