import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { ensureCertificate } from '../../scripts/iotdb/certificate.js'
import { startKafka } from '../../scripts/kafka/launcher.js'
import { HOST, LOGIN } from '../../scripts/kafka/settings.js'
import { InfluxDB } from '../../src/index.js'
import { createAppWithPackage, ROOT } from '../support/built-package.js'
import { spawnGateway, startTestGateway, TOKEN } from '../support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith, program } from '../support/requirements.js'
import { addressOf, consume, KAFKA, pipeTo, withAdmin } from './kafka-support.js'
import { eventually, linesOf } from './support.js'

const OPENSSL = program('openssl')

let broker: Awaited<ReturnType<typeof startKafka>>
const address = () => addressOf(broker)

describeWith(KAFKA, 'with a real broker', () => {
  beforeAll(async () => {
    broker = await startKafka({ secure: true })
  })
  afterAll(() => broker?.stop())

  test("batches are split to the topic's limit, and each table stays in one partition", async () => {
    const configs = [{ name: 'max.message.bytes', value: '20000' }]
    await withAdmin(broker, (admin) =>
      admin.createTopics({ topics: ['small'], partitions: 3, replicas: 1, configs }),
    )
    const times = Array.from({ length: 6000 }, (_, time) => time)
    const tables = ['a', 'b', 'c', 'd']
    const pipe = await pipeTo(
      `kafka://${address()}?topic_name=small`,
      tables.flatMap((table) => times.map((time) => `${table} v=0.5 ${time}`)),
    )
    await pipe.sent()
    const records = await consume(broker, 'small')
    for (const table of tables) {
      const own = records.filter(({ key }) => key === table)
      expect(own.flatMap(({ change }) => change[0].columnvalues.map(([time]) => time))).toEqual(times)
      expect(new Set(own.map(({ partition }) => partition)).size).toBe(1)
    }
    expect(records.map(({ header }) => header)).toEqual(records.map(({ id }) => id))
  })

  describe('over TLS', () => {
    const trust = () => `tls_enabled=true&ca_cert=${readFileSync(broker.caFile ?? '', 'base64')}`
    const saslSink = (topic: string, mechanism: string, password = LOGIN.password, tls = trust()) =>
      `kafka://${HOST}:${broker.ports.sasl}?topic_name=${topic}&${tls}&sasl_enabled=true&sasl_mechanism=${mechanism}&sasl_user=${LOGIN.user}&sasl_password=${password}`

    test.each(['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'])('%s delivers', async (mechanism) => {
      await (await pipeTo(saslSink(mechanism, mechanism))).sent()
      expect((await consume(broker, mechanism)).flatMap(({ change }) => change.flatMap(linesOf))).toEqual([
        'insert m time=1 v=1',
      ])
    })

    test("a password may be in the gateway's environment, and the backlog waits while it is not", async () => {
      const variable = 'IOTDB_INFLUX_SINK_TEST'
      const { show, sent, logs } = await pipeTo(
        saslSink('from_env', 'PLAIN', variable).replace('sasl_password', 'sasl_password_env'),
      )
      await eventually(async () =>
        expect((await show()).error_message).toContain(`needs the variable ${variable}`),
      )
      expect((await show()).activity).toBe('retrying')
      vi.stubEnv(variable, LOGIN.password)
      onTestFinished(() => void vi.unstubAllEnvs())
      await sent()
      expect(JSON.stringify([await show(), logs])).not.toContain(LOGIN.password)
    })

    test.each([
      ['a wrong PLAIN password', () => saslSink('t', 'PLAIN', 'hunter2'), /authentication failed/i],
      ['a wrong SCRAM password', () => saslSink('t', 'SCRAM-SHA-256', 'hunter2'), /authentication failed/i],
      [
        'an unknown certificate',
        () => saslSink('t', 'PLAIN', 'hunter2', 'tls_enabled=true'),
        /self-signed certificate/,
      ],
      [
        'no client certificate',
        () => `kafka://${HOST}:${broker.ports.mutualTls}?topic_name=t&${trust()}`,
        /^Kafka: /,
      ],
      ['no TLS', () => `kafka://${HOST}:${broker.ports.sasl}?topic_name=t`, /^Kafka: /],
    ])('%s is reported, without a secret', async (_, sink, message) => {
      const { show, logs } = await pipeTo(sink())
      await eventually(async () => expect((await show()).error_message).toMatch(message))
      expect(await show()).toMatchObject({ activity: 'retrying', sent_rows: 0 })
      expect(JSON.stringify([await show(), logs])).not.toContain('hunter2')
    })

    describeWith(OPENSSL, 'with a client certificate', () => {
      test('delivers', async () => {
        // The broker trusts its own certificate.
        const { keyStore, password, pemFile } = await ensureCertificate(broker.folder)
        const key = execFileSync(OPENSSL.path, [
          'pkcs12',
          '-in',
          keyStore,
          '-passin',
          `pass:${password}`,
          '-nocerts',
          '-nodes',
        ])
        const identity = `client_cert=${readFileSync(pemFile, 'base64')}&client_key=${key.toString('base64')}`
        await (
          await pipeTo(`kafka://${HOST}:${broker.ports.mutualTls}?topic_name=mutual&${trust()}&${identity}`)
        ).sent()
        expect(await consume(broker, 'mutual')).toHaveLength(1)
      })
    })
  })

  test('the example prints what its page says', { timeout: 180_000 }, async () => {
    const [app, gateway] = await Promise.all([createAppWithPackage(), startTestGateway()])
    onTestFinished(gateway.close)
    onTestFinished(app.remove)
    await app.write('pipe.mjs', readFileSync(join(ROOT, 'examples/pipe.mjs'), 'utf8'))
    const output = await app.node(['pipe.mjs'], {
      INFLUX_URL: gateway.url,
      INFLUX_TOKEN: TOKEN,
      KAFKA: address(),
    })
    const withoutIds = (text: string) => text.replace(/"id":"[^"]+"/g, '')
    expect(output.trim().split('\n')).toHaveLength(2)
    expect(withoutIds(readFileSync(join(ROOT, 'docs/pipes.md'), 'utf8'))).toContain(withoutIds(output))
  })

  describeWith(IOTDB, 'and a real IoTDB', () => {
    function startWriter(url: string, name: string) {
      const script = join(ROOT, 'test/pipes/writer-process.ts')
      const child = spawn(process.execPath, ['--import', 'tsx', script, url, name], {
        stdio: ['pipe', 'pipe', 'inherit'],
      })
      onTestFinished(() => void child.kill('SIGKILL'))
      const writer = { name, child, acknowledged: 0, ended: once(child, 'close') }
      createInterface(child.stdout).on('line', (line) => {
        writer.acknowledged = Number(line)
      })
      return writer
    }

    test('every acknowledged row of two processes arrives, through a broker restart and a killed gateway', {
      timeout: 400_000,
    }, async () => {
      const url = withUniquePrefix((await sharedIotdb()).url)
      const client = new InfluxDB({ url, timeout: 60_000 })
      onTestFinished(() => client.close())
      const show = async () => (await client.influxql('SHOW PIPE p'))[0]
      const until = (check: () => unknown) => vi.waitFor(check, { timeout: 120_000, interval: 200 })
      await client.influxql(
        `CREATE DATABASE plant; CREATE PIPE p FOR DATABASE plant WITH sink = 'kafka://${address()}?topic_name=all'`,
      )
      const gateways = await Promise.all([spawnGateway(url), spawnGateway(url)])
      for (const gateway of gateways) onTestFinished(async () => void (await gateway.close('SIGKILL')))
      const writers = ['one', 'two'].map((name) => startWriter(url, name))
      async function moreIsWritten() {
        const before = writers.map((writer) => writer.acknowledged)
        await until(() =>
          expect(writers.every((writer, at) => writer.acknowledged > before[at] + 100)).toBe(true),
        )
      }
      async function moreIsSent() {
        const before = Number((await show()).sent_rows)
        await until(async () => expect((await show()).sent_rows).toBeGreaterThan(before))
      }

      await moreIsWritten()
      await moreIsSent()
      await broker.kill()
      await until(async () => expect((await show()).activity).toBe('retrying'))
      await moreIsWritten()
      await broker.restart()
      await until(async () => expect((await show()).activity).toBe('live'))
      await moreIsSent()

      expect(gateways.map(({ child }) => child.exitCode)).toEqual([null, null])
      const { gateway: owner } = await show()
      const [killed] = gateways.filter(({ child }) => String(owner).includes(`:${child.pid}:`))
      await killed.close('SIGKILL')
      // One writer dies too, wherever it happens to be.
      await moreIsWritten()
      writers[0].child.kill('SIGKILL')
      await until(async () => expect((await show()).gateway).not.toBe(owner))
      writers[1].child.stdin.end()
      expect(await Promise.all(writers.map(({ ended }) => ended))).toEqual([
        [null, 'SIGKILL'],
        [0, null],
      ])
      await until(async () => expect(await show()).toMatchObject({ backlog_rows: 0, gaps: 0 }))

      const unrepeated = new Map((await consume(broker, 'all')).map(({ id, change }) => [id, change[0]]))
      const rows = [...unrepeated.values()].flatMap(({ columnvalues = [] }) => columnvalues)
      for (const { name, acknowledged } of writers) {
        const own = rows.filter((row) => row[1] === name)
        expect(own.length).toBeGreaterThanOrEqual(acknowledged)
        expect(own).toEqual(own.map((_, number) => [1e9 - number, name, number]))
      }
    })
  })
})
