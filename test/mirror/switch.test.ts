import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test, vi } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { INFLUXD, LOGIN, useInfluxd } from '../cli/influxd.js'
import { exported, run, succeed, text, useScratch } from '../cli/support.js'
import { spawnGateway, startTestGateway } from '../support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { startProxy } from '../support/proxy.js'
import { describeWith } from '../support/requirements.js'
import { clientOf, gatewayFor, withMirror } from './support.js'

const scratch = useScratch()
const ADMIN = `Basic ${btoa(LOGIN)}`

describeWith(INFLUXD, 'a switch from InfluxDB 1.x', () => {
  const influxd = useInfluxd()
  const theirs = (db: string, q: string) => clientOf(influxd.url, ADMIN).influxql(db, q)
  const mirrored = (store: string, mirrorAnswers: string, more = {}) =>
    withMirror(store, { mirror: influxd.url, mirrorToken: LOGIN, mirrorAnswers, ...more })

  async function copied(database: string, lines: string, store = scratch.newStore()) {
    await influxd.query(`CREATE DATABASE ${database}`)
    await influxd.write(database, lines)
    const flags = ['migrate', '--from', influxd.url, '--from-token', LOGIN, '--bucket', database]
    flags.push('--store', store, '--state', scratch.path('state.json'))
    await succeed(...flags, '--from-metadata', influxd.metadata)
    return { store, migrate: (...more: string[]) => run(...flags, '--no-logins', ...more) }
  }

  describeWith(IOTDB, 'to IoTDB', () => {
    test('loses no acknowledged point under live writes, outages of either side, and the way back', async () => {
      const iotdb = new URL((await sharedIotdb()).url)
      const store = withUniquePrefix(iotdb.href.replace(/\/$/, ''))
      const toIotdb = await startProxy(Number(iotdb.port))
      const toInfluxdb = await startProxy(Number(new URL(influxd.url).port))
      onTestFinished(async () => void (await Promise.all([toIotdb.close(), toInfluxdb.close()])))
      await influxd.query(
        "CREATE DATABASE live; CREATE USER agent WITH PASSWORD 'agent-word'; GRANT ALL ON live TO agent",
      )
      const AGENT = `Basic ${btoa('agent:agent-word')}`

      // One collector stamps its points, some of them long ago, and one leaves that to the server.
      let address = influxd.url
      let stragglersAddress: string | undefined
      let isCollecting = true
      const acknowledged: number[] = []
      let count = 0
      const collectors = ['stamping', 'plain'].map(async (host) => {
        while (isCollecting) {
          const number = ++count
          const time =
            host === 'plain'
              ? ''
              : ` ${number % 3 === 0 ? number : `${Date.now()}${String(number).padStart(6, '0')}`}`
          const response = await clientOf((host === 'stamping' && stragglersAddress) || address, AGENT)
            .write('db=live', `cpu,host=${host} n=${number}i${time}`)
            .catch(() => undefined)
          if (response?.status === 204) acknowledged.push(number)
          await new Promise((resolve) => setTimeout(resolve, 20))
        }
      })
      onTestFinished(() => {
        isCollecting = false
      })
      const someWrites = () => {
        const goal = acknowledged.length + 20
        return vi.waitUntil(() => acknowledged.length >= goal, { timeout: 30_000 })
      }
      let gateway: Awaited<ReturnType<typeof startTestGateway>> | undefined
      onTestFinished(() => gateway?.close())
      const moveTo = async (url: string) => {
        const former = gateway
        // A gateway gives a look for pipes or tasks that hangs in a stalled store all of this time, by default 30 s.
        gateway = await startTestGateway(url, { shutdownSeconds: 1 })
        address = gateway.url
        await former?.close()
        await someWrites()
        return clientOf(address)
      }

      await someWrites()
      const { migrate } = await copied(
        'live',
        'old v=1 1\nold v=2 2\nruns v=0 1\nfirst v=1 1\nsecond v=1 1',
        store,
      )
      const stalling = store.replace(`:${iotdb.port}`, `:${toIotdb.port}`)
      let operator = await moveTo(mirrored(stalling, 'influxdb', { mirrorCompare: 1 }))
      expect((await migrate()).error).toBe('')
      await clientOf(address, AGENT).influxql('live', 'SELECT mean(v) FROM old WHERE time < now()')
      await operator.reports({ answers: 'influxdb', queries: { same: 1 }, writes: { missed: 0 } })
      const countRun = () =>
        clientOf(address, AGENT).influxql('live', 'SELECT v + 1 AS v INTO runs FROM runs')
      await countRun()
      await influxd.write('live', 'late v=1 1')
      await clientOf(address, AGENT).influxql('live', 'SELECT v FROM late')
      await operator.reports({
        changes: { mirrored: 1 },
        findings: [{ kind: 'different', rows: { influxdb: { v: '1' } } }],
      })

      // IoTDB stalls, and the gateway ends with writes that never reached it.
      toIotdb.stall()
      await someWrites()
      await clientOf(address, AGENT).write('db=live', 'old v=10 1')
      await clientOf(address, AGENT).influxql('live', 'DELETE FROM first')
      await clientOf(address, AGENT).write('db=live', 'first v=2 2')
      const { logs } = gateway
      const ending = moveTo(mirrored(store, 'influxdb'))
      await vi.waitUntil(() => logs.some(({ message }) => /missed writes/.test(message)), { timeout: 30_000 })
      toIotdb.resume()
      operator = await ending
      expect((await operator.report()).writes.missed).toBeGreaterThan(0)
      expect((await migrate('--verify-only')).error).toMatch(/differ/)
      expect(await migrate()).toMatchObject({
        error: '',
        out: expect.stringMatching(/caught up .*\n.* 0 differences/),
      })

      // The switch, which one collector makes later than the other.
      stragglersAddress = influxd.url
      await moveTo(mirrored(store, 'iotdb', { mirrorCompare: 1 }))
      await countRun()
      expect((await migrate('--verify-only')).error).toMatch(/differ/)
      expect((await migrate()).error).toBe('')
      stragglersAddress = undefined

      // Now InfluxDB stalls.
      operator = await moveTo(mirrored(store, 'iotdb', { mirror: `http://127.0.0.1:${toInfluxdb.port}` }))
      toInfluxdb.stall()
      await someWrites()
      await operator.write('db=live', 'old v=20 2')
      await operator.influxql('live', 'DELETE FROM second')
      await operator.write('db=live', 'second v=2 2')
      await moveTo(mirrored(store, 'iotdb'))
      expect((await migrate()).error).toBe('the two sides differ in 1 value')
      expect((await migrate('--back')).out).toMatch(/sent \d\d+ values of "live" to InfluxDB, 2 differences/)
      expect((await migrate('--back', '--deletes', '--overwrites')).error).toBe('')

      // The way back.
      await moveTo(mirrored(store, 'influxdb'))
      isCollecting = false
      await Promise.all(collectors)
      await clientOf(address).reports({ waiting: 0 })
      expect((await migrate('--verify-only')).out).toMatch(/values in the source, 0 differences\n/)
      const lines = await exported(store, 'live')
      const stored = Array.from(lines.matchAll(/n=(\d+)i/g), ([, number]) => Number(number))
      expect(stored).toEqual(expect.arrayContaining(acknowledged))
      expect(new Set(stored).size).toBe(stored.length)
      expect(lines.replace(/^cpu.*\n/gm, '')).toBe(
        text('first v=2 2', 'late v=1 1', 'old v=10 1', 'old v=20 2', 'runs v=2 1', 'second v=2 2'),
      )
    }, 180_000)
  })

  test('while InfluxDB answers, the store gets what it has accepted, with the same times', async () => {
    const { store, migrate } = await copied('first', 'm v=1 1\ngone v=1 1')
    const gateway = await gatewayFor(mirrored(store, 'influxdb', { mirrorCompare: 1 }))
    const admin = clientOf(gateway.url, ADMIN)
    for (const precision of ['', 'u', 'us', 'ms', 's', 'h'])
      expect((await admin.write(`db=first&precision=${precision}`, `p${precision} s="a b\nc"`)).status).toBe(
        204,
      )
    await admin.send('/write?db=first&rp=autogen', {
      body: gzipSync('z v=1'),
      headers: { 'content-encoding': 'gzip' },
    })
    expect((await admin.write('db=first', 'm v="text" 2\nm v=3 3')).status).toBe(400)
    expect((await admin.write('db=first', 'nonsense')).status).toBe(400)
    await admin.influxql('first', 'SELECT v INTO twin FROM m WHERE time < now(); DROP MEASUREMENT gone')
    expect(await admin.influxql('first', 'SELECT * FROM pus WHERE time > now() - 1h')).toContain('a b')
    await gateway.reports({
      writes: { mirrored: 8, missed: 0 },
      changes: { mirrored: 1 },
      queries: { same: 1 },
    })
    expect((await migrate('--verify-only')).out).toMatch(/ 11 values in the source, 0 differences\n/)
  })

  test('each side judges a caller by its own credentials, and no secret is shown', async () => {
    const { store } = await copied('rights', 'm v=1 1')
    await influxd.query("CREATE USER late WITH PASSWORD 'late-word'; GRANT ALL ON rights TO late")
    const gateway = await gatewayFor(mirrored(store, 'influxdb', { mirrorCompare: 1 }))
    // The store's operator is nobody to InfluxDB, and neither is a stranger.
    expect((await gateway.write('db=rights', 'm v=2 2')).status).toBe(401)
    expect((await clientOf(gateway.url, '').write('db=rights', 'm v=2 2')).status).toBe(401)
    const late = clientOf(gateway.url, '')
    expect((await late.write('db=rights&u=late&p=late-word', 'm v=3 3')).status).toBe(204)
    await clientOf(gateway.url, ADMIN).influxql('rights', "SET PASSWORD FOR late = 'next-word'")
    const report = await gateway.reports({ writes: { missed: 1 }, changes: { missed: 1 } })
    expect(report.findings).toContainEqual(
      expect.objectContaining({ request: 'write', place: 'rights', reason: expect.stringMatching(/^401/) }),
    )
    expect(await exported(store, 'rights')).toBe(text('m v=1 1'))
    expect((await late.send('/api/v2/mirror', { method: 'GET' })).status).toBe(401)
    const shown = await run('mirror', '--store', gateway.url, '--token', 'secret')
    expect(shown.error).toBe('2 requests did not go the same on both sides')
    expect(JSON.stringify([report, gateway.logs, shown])).not.toMatch(/s3cret|-word/)
    await succeed('mirror', '--store', gateway.url, '--token', 'secret', '--clear')
    expect(await gateway.report()).toMatchObject({ writes: { missed: 0 }, findings: [] })
  })

  test('while the store answers, InfluxDB gets the points of every route and worker, and new buckets', async () => {
    const { store, migrate } = await copied('second', 'm v=1 1\ngone v=1 1')
    const flags = [
      '--workers',
      '2',
      '--default-bucket',
      'second',
      '--mirror',
      influxd.url,
      '--mirror-answers',
      'iotdb',
    ]
    const gateway = await spawnGateway(store, { flags, env: { IOTDB_INFLUX_MIRROR_TOKEN: LOGIN } })
    onTestFinished(async () => void (await gateway.close()))
    const operator = clientOf(gateway.url)
    await Promise.all([1, 2, 3, 4].map((at) => operator.write('db=second&precision=s', `plain,at=${at} v=1`)))
    expect((await operator.write('db=second', 'm v="text" 2\nm v=3 3')).status).toBe(422)
    await operator.send('/api/put', {
      body: '{"metric":"tsdb","timestamp":1700000000,"value":1,"tags":{"a":"b"}}',
    })
    await operator.flux(
      'from(bucket: "second") |> range(start: 0) |> filter(fn: (r) => r._measurement == "m") |> set(key: "_measurement", value: "twin") |> to(bucket: "second")',
    )
    await operator.influxql('second', 'DROP MEASUREMENT gone')
    await operator.send('/api/v2/write?org=acme&bucket=fresh/week', { body: 'm v=7 7' })
    await operator.reports({ writes: { mirrored: 8, missed: 0 }, changes: { mirrored: 1 }, waiting: 0 })
    expect((await migrate('--verify-only')).out).toMatch(/ 9 values in the source, 0 differences\n/)
    expect(await theirs('fresh', 'SELECT v FROM week.m')).toContain('[[7,7]]')
    expect(await (await fetch(`${gateway.url}/metrics`)).text()).toContain(
      'iotdb_influx_mirror_writes_total{outcome="mirrored"} 8\n',
    )
  })

  test('reports a query that differs, with its first row, and one that is refused', async () => {
    const { store } = await copied('asked', 'm,h=a v=0.1 1\nm,h=b v=0.2 1\nm,h=a v=0.3 2')
    await influxd.write('asked', 'm,h=b v=5 3')
    const gateway = await gatewayFor(mirrored(store, 'iotdb', { mirrorCompare: 1 }))
    await gateway.influxql('asked', 'SELECT * FROM m WHERE time < 3; SELECT sum(v) FROM m WHERE time < 3')
    await gateway.send('/query?db=asked&q=SHOW+TAG+KEYS', { headers: { accept: 'application/x-msgpack' } })
    await gateway.influxql('asked', 'SELECT last(v) FROM m GROUP BY h')
    await gateway.close()
    const shown = await run('mirror', '--store', store)
    expect(shown.out).toContain('queries  2 same, 1 different, 0 refused')
    expect(shown.out).toMatch(
      /"SELECT last\(v\) FROM m GROUP BY h" in "asked"\n.*\n +InfluxDB .*"h":"b","time":"3","last":"5"}\n +IoTDB .*"last":"0.2"}\n.* ms on InfluxDB, .* ms on IoTDB/,
    )

    const limited = await gatewayFor(`${mirrored(store, 'influxdb', { mirrorCompare: 1 })}&maxQueryDepth=2`)
    expect(await clientOf(limited.url, ADMIN).influxql('asked', 'SELECT ((((v)))) FROM m')).toContain('0.1')
    const { findings } = await limited.reports({ queries: { refused: 1, different: 1 } })
    expect(findings[0]).toMatchObject({ kind: 'refused', reason: expect.stringContaining('maxQueryDepth') })
  })

  test.each(['influxdb', 'iotdb'] as const)('the SDK mirrors while %s answers', async (mirrorAnswers) => {
    const database = `sdk_${mirrorAnswers}`
    const { store, migrate } = await copied(database, 'm v=1 1')
    const client = new InfluxDB({
      url: store,
      token: 'root:root',
      mirror: influxd.url,
      mirrorToken: LOGIN,
      mirrorAnswers,
      mirrorCompare: 1,
    })
    await client.transport.request(`/write?db=${database}`, 'm v=2', { method: 'POST' })
    expect(await client.influxql('SELECT v FROM m', { database })).toMatchObject([{ v: 1 }, { v: 2 }])
    await client.close()
    expect((await migrate('--verify-only')).out).toMatch(/ 2 values in the source, 0 differences\n/)
    expect(JSON.parse(await succeed('mirror', '--store', store, '--json'))).toMatchObject({
      writes: { mirrored: 1 },
      queries: { same: 1 },
    })
  })
})
