// A second gateway stands in for InfluxDB 2.x, which CI does not have.

import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test, vi } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { clientOf, gatewayFor, withMirror } from './support.js'

async function newPair(mirrorAnswers: string, more = {}) {
  const theirs = await gatewayFor(withMirror('sqlite::memory:', more))
  const options = { mirror: theirs.url, mirrorToken: TOKEN, mirrorAnswers, mirrorCompare: 1, ...more }
  const ours = await gatewayFor(withMirror('sqlite::memory:', options))
  const linesOf = async (side: typeof theirs) =>
    (await side.send('/api/v2/export?bucket=b', { method: 'GET' })).text()
  return { theirs, ours, both: () => Promise.all([linesOf(theirs), linesOf(ours)]) }
}

test.each(['influxdb', 'iotdb'])(
  'while %s answers, writes and deletes reach both sides in their order',
  async (side) => {
    const { ours, both } = await newPair(side)
    const write = (body: string) => ours.send('/api/v2/write?org=acme&bucket=b&precision=ms', { body })
    for (let value = 1; value <= 30; value++) await write(`m v=${value} 1\nm v=${value} 2`)
    await ours.send('/api/v2/delete?org=acme&bucket=b', {
      body: '{"start":"1970-01-01T00:00:00.002Z","stop":"1971-01-01T00:00:00Z"}',
    })
    await write('m v=7 3\nn v=1')
    await ours.reports({ writes: { mirrored: 31 }, changes: { mirrored: 1 }, waiting: 0 })
    const [theirLines, ourLines] = await both()
    expect(ourLines).toMatch(/^m v=30 1000000\nm v=7 3000000\nn v=1 \d+000000\n$/)
    expect(theirLines).toBe(ourLines)
  },
)

test.each(['influxdb', 'iotdb'])(
  'while %s answers, Flux has one now(), and sends each request once',
  async (side) => {
    let requests = 0
    const hook = createServer((_, response) => response.end(String(++requests)))
    await once(hook.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void hook.close())
    const host = `127.0.0.1:${(hook.address() as AddressInfo).port}`
    const { ours, both } = await newPair(side, { allowHosts: host })
    await ours.write('db=b', 'm v=1')
    const read = 'from(bucket: "b") |> range(start: -1h)'
    const posting = `import "http"\n${read} |> map(fn: (r) => ({r with _value: float(v: http.post(url: "http://${host}"))}))`
    expect(await (await ours.flux(posting)).text()).toContain(',200')
    await (
      await ours.flux(`${read} |> map(fn: (r) => ({r with _value: r._value + 1.0})) |> to(bucket: "b")`)
    ).text()
    await (await ours.flux(`${read} |> map(fn: (r) => ({r with asked: now()}))`)).text()
    await ours.reports({ queries: { same: 1, different: 0, unsettled: 0 }, waiting: 0 })
    expect(requests).toBe(1)
    const [theirLines, ourLines] = await both()
    expect(ourLines).toMatch(/^m v=2 \d+\n$/)
    expect(theirLines).toBe(ourLines)
  },
)

test("while the store answers, InfluxDB gets a task's points, but not the record of its runs", async () => {
  const { ours, theirs } = await newPair('iotdb')
  await ours.write('db=b', 'm v=1 1')
  const flux = `option task = {name: "t", every: 1h}
    from(bucket: "b") |> range(start: 0) |> set(key: "_measurement", value: "copy") |> to(bucket: "b")`
  const { id } = await (
    await ours.send('/api/v2/tasks', { body: JSON.stringify({ org: 'acme', flux }) })
  ).json()
  await ours.send(`/api/v2/tasks/${id}/runs`, { body: '{}' })
  await vi.waitFor(
    async () => expect(await ours.influxql('_tasks', 'SELECT runID FROM runs')).toContain('values'),
    30_000,
  )
  await ours.reports({ waiting: 0 })
  expect(await theirs.influxql('b', 'SELECT v FROM copy')).toContain('[[1,1]]')
  expect(await theirs.influxql('_tasks', 'SELECT runID FROM runs')).not.toContain('values')
})

test("a limited token is not lent the mirror's, and cannot read the report", async () => {
  const { ours, theirs } = await newPair('iotdb')
  await ours.write('db=b', 'm v=1 1')
  const { id } = await ours.db.buckets.byName('b')
  const [{ id: orgID }] = (await (await ours.send('/api/v2/orgs', { method: 'GET' })).json()).orgs
  const permissions = ['read', 'write'].map((action) => ({ action, resource: { type: 'buckets', id } }))
  const { token } = await (
    await ours.send('/api/v2/authorizations', { body: JSON.stringify({ orgID, permissions }) })
  ).json()
  const limited = clientOf(ours.url, `Token ${token}`)
  await limited.influxql('b', 'SELECT v FROM m')
  await limited.influxql('b', 'DROP MEASUREMENT m')
  await ours.reports({ queries: { skipped: 1 }, changes: { missed: 1 } })
  expect(await theirs.influxql('b', 'SELECT v FROM m')).toContain('[[1,1]]')
  for (const method of ['GET', 'DELETE'])
    expect((await limited.send('/api/v2/mirror', { method })).status).toBe(401)
})

test('an InfluxDB that is down fails no caller of the store, and gets its writes when it is back', async () => {
  const { ours, theirs } = await newPair('iotdb')
  await theirs.close()
  expect((await ours.write('db=b', 'm v=1 1')).status).toBe(204)
  await vi.waitUntil(() =>
    ours.logs.some(({ message }) => message === 'the mirror is waiting for the other side'),
  )
  const again = await gatewayFor(undefined, { port: Number(new URL(theirs.url).port) })
  await ours.reports({ writes: { mirrored: 1, missed: 0 } })
  expect(await again.influxql('b', 'SELECT v FROM m')).toContain('[[1,1]]')
})

test('a write that InfluxDB did not get is refused, and not stored', async () => {
  const { ours, theirs } = await newPair('influxdb')
  await theirs.close()
  expect((await ours.write('db=b', 'm v=1 1')).status).toBe(503)
  expect(await ours.db.buckets.list()).toEqual([])
})

test.each([
  [{ mirror: 'http://admin:hunter2/x@host', mirrorAnswers: 'iotdb' }, /must look like http/],
  [{ mirror: 'http://127.0.0.1:1' }, /say which side answers/],
  [{ mirrorAnswers: 'iotdb' }, /needs InfluxDB's URL/],
  [{ mirror: 'http://127.0.0.1:1', mirrorAnswers: 'iotdb', mirrorCompare: 10 }, /a share from 0 to 1/],
])('refuses the options %j', async (options, message) => {
  await expect(startTestGateway(withMirror('sqlite::memory:', options))).rejects.toThrow(message)
  const client = new InfluxDB({ url: 'sqlite::memory:', ...(options as object) })
  onTestFinished(() => client.close())
  await expect(client.influxql('SHOW DATABASES')).rejects.toThrow(message)
})

test.each([
  ['influxdb', 501, ''],
  ['iotdb', 200, 'm v=1 1\n'],
])('while %s answers, a file reaches both sides or neither', async (side, status, lines) => {
  const { ours, both } = await newPair(side)
  await ours.send('/api/v2/write?org=acme&bucket=b', { body: 'a v=1 1' })
  expect((await ours.send('/api/v2/files?bucket=b', { body: 'm v=1 1' })).status).toBe(status)
  await expect.poll(both, { timeout: 30_000 }).toEqual([`a v=1 1\n${lines}`, `a v=1 1\n${lines}`])
})
