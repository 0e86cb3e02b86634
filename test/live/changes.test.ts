import { expect, onTestFinished, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { TOKEN } from '../support/gateway.js'
import { startProxy } from '../support/proxy.js'
import { describeOnStores } from '../support/stores.js'
import { fluxOf, gatewayOn, PATIENCE, viewersOf, watch } from './support.js'

const urlOf = ({ address, prefix }) =>
  address.startsWith('iotdb')
    ? `${address}/root.${prefix.join('.')}`
    : `sqlite:${address}.${prefix.join('.')}`

function sdkOn(store) {
  const client = new InfluxDB({ url: store })
  onTestFinished(() => client.close())
  return client
}

describeOnStores('a live query', (newSite) => {
  test('follows writes, late points and deletes of other processes, and equals a fresh query', async () => {
    const store = urlOf(newSite())
    const [here, there] = [await gatewayOn(store), await gatewayOn(store)]
    const sdk = sdkOn(store)
    await here.write('plant', 'pump,site=oslo rpm=1 1000000000')
    const flux = fluxOf('plant')
    const influxql = 'SELECT * FROM pump GROUP BY *'
    const views = [here.clientFor(), sdk].map((client) => ({
      flux: watch(client, { flux }),
      influxql: watch(client, { influxql, database: 'plant' }),
    }))
    const steps = [
      async () => {},
      () => there.write('plant', 'pump,site=oslo rpm=2 3000000000'),
      () =>
        sdk.write('pump,site=bergen rpm=3,note="a \\"b\\"\nc",big=9007199254740993i,on=t 2000000000', {
          bucket: 'plant',
          dialect: 'influxdb',
        }),
      () => there.write('plant', 'pump,site=oslo rpm=1e300 1000000000'),
      () =>
        there.call('POST /api/v2/delete?org=a&bucket=plant', {
          start: '1970-01-01T00:00:02Z',
          stop: '1970-01-01T00:00:02Z',
        }),
      () => sdk.influxql('DROP MEASUREMENT pump', { database: 'plant' }),
    ]
    for (const step of steps) {
      await step()
      const fresh = there.clientFor()
      for (const view of views) {
        await view.flux.rows().toEqual(await fresh.getQueryApi('a').collectRows(flux))
        await view.influxql.rows().toEqual(await fresh.influxql(influxql, { database: 'plant' }))
      }
    }
    const changes = views[0].flux.updates.map(({ added, removed }) =>
      [added, removed].map((rows) => rows.map(({ _value }) => _value)),
    )
    expect(changes.slice(0, 2)).toEqual([
      [[1], []],
      [[2], []],
    ])
    expect(changes).toContainEqual([[1e300], [1]])
  })

  test('has writers leave stamps only while it is watched', async () => {
    const store = urlOf(newSite())
    const writer = await gatewayOn(store)
    const { stamps } = writer.db.changes
    async function stampsAfter(bucket, line) {
      await writer.write(bucket, line)
      await stamps.flush()
      return stamps.read()
    }
    expect(await stampsAfter('plant', 'pump rpm=1')).toEqual(new Map())
    const sdk = sdkOn(store)
    const view = watch(sdk, { flux: fluxOf('plant') })
    await viewersOf(writer.db, 'plant', 1)
    expect(await stampsAfter('other', 'pump rpm=1')).toEqual(new Map())
    const first = await stampsAfter('plant', 'pump rpm=2')
    const second = await stampsAfter('plant', 'pump rpm=3')
    expect([first.size, second.size]).toEqual([1, 1])
    expect(second).not.toEqual(first)

    await sdk.close()
    expect(String(await view.ended)).toContain('the store was closed')
    await viewersOf(writer.db, 'plant', 0)
    await writer.db.records('buckets').read(0)
    expect(await stampsAfter('plant', 'pump rpm=4')).toEqual(second)
  })

  test('ends when its token is revoked on another gateway, and shows nothing written afterwards', async () => {
    const store = urlOf(newSite())
    const [here, there] = [await gatewayOn(store), await gatewayOn(store)]
    await there.write('plant', 'pump rpm=1')
    const [revoked, kept] = [await there.tokenFor('plant'), await there.tokenFor('plant')]
    const [view, other] = [revoked, kept].map(({ token }) =>
      watch(here.clientFor(token), { flux: fluxOf('plant') }),
    )
    await view.values().toEqual([1])
    await there.call(`DELETE /api/v2/authorizations/${revoked.id}`)
    await there.write('plant', 'pump rpm=2')
    expect(await view.ended).toMatchObject({ statusCode: 401 })
    expect(view.updates.map(({ rows }) => rows.length)).toEqual([1])
    await other.values().toEqual([1, 2])
  })

  test('ends when its bucket is dropped', async () => {
    const gateway = await gatewayOn(urlOf(newSite()))
    await gateway.write('plant', 'pump rpm=1')
    const view = watch(gateway.clientFor(), { flux: fluxOf('plant') })
    await view.values().toEqual([1])
    await gateway.clientFor().influxql('DROP DATABASE plant')
    expect(await view.ended).toMatchObject({ statusCode: 404 })
  })

  test('catches up after a lost connection, and after its gateway has restarted', async () => {
    const store = urlOf(newSite())
    const [first, writer] = [await gatewayOn(store), await gatewayOn(store)]
    const port = Number(new URL(first.url).port)
    const proxy = await startProxy(port)
    onTestFinished(proxy.close)
    await writer.write('plant', 'pump rpm=1 1\npump rpm=2 2')
    const view = watch(new InfluxDB({ url: `http://127.0.0.1:${proxy.port}`, token: TOKEN }), {
      flux: fluxOf('plant'),
    })
    const isInterrupted = () => expect.poll(() => view.updates.at(-1).interruption !== undefined, PATIENCE)
    await view.values().toEqual([1, 2])

    proxy.stall()
    await writer.write('plant', 'pump rpm=3 3')
    proxy.cut()
    await isInterrupted().toBe(true)
    proxy.resume()
    await view.values().toEqual([1, 2, 3])

    await first.close()
    expect(first.logs.filter(({ level }) => ['warn', 'error'].includes(level))).toEqual([])
    await isInterrupted().toBe(true)
    await writer.clientFor().influxql('DELETE FROM pump WHERE time = 2', { database: 'plant' })
    await gatewayOn(store, { port })
    await view.values().toEqual([1, 3])
    expect(view.updates.at(-1)).toMatchObject({
      interruption: undefined,
      added: [],
      removed: [{ _value: 2 }],
    })
  })
})
