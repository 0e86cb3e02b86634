// Pipes on three real brokers, of which some fail. The first is the controller. Starting a broker is
// slow, so the tests run in order and share the failures: the third broker dies and comes back, and then all die.

import { readFileSync } from 'node:fs'
import {
  AclOperations,
  AclPermissionTypes,
  type Connection,
  connectionsConnectsChannel,
  ResourcePatternTypes,
  ResourceTypes,
} from '@platformatic/kafka'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import {
  type KafkaBroker,
  type KafkaCluster,
  startKafka,
  startKafkaCluster,
} from '../../scripts/kafka/launcher.js'
import { HOST, LOGIN } from '../../scripts/kafka/settings.js'
import { InfluxDB } from '../../src/index.js'
import { KafkaSink } from '../../src/pipes/delivery/kafka-sink.js'
import { parseSinkUrl } from '../../src/pipes/sink-url.js'
import { spawnGateway, TOKEN } from '../support/gateway.js'
import { describeWith } from '../support/requirements.js'
import { addressOf, consume, KAFKA, pipeTo, withAdmin } from './kafka-support.js'
import { eventually, linesOf } from './support.js'

const PROPERTIES = {
  'connections.max.reauth.ms': 3_600_000,
  'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256',
  'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
  'allow.everyone.if.no.acl.found': true,
  'super.users': 'User:ANONYMOUS',
  // A busy machine must not make a living broker look dead.
  'broker.session.timeout.ms': 6000,
}

/** Tables that Kafka's own producer puts in the first and the second of two partitions. */
const [LEFT, RIGHT] = ['a', 'd']

let cluster: KafkaCluster
let first: KafkaBroker
let second: KafkaBroker
let third: KafkaBroker

const sinkAt = (broker: KafkaBroker, topic: string) => `kafka://${addressOf(broker)}?topic_name=${topic}`

function saslSinkAt(broker: KafkaBroker, topic: string, mechanism = 'PLAIN', password = LOGIN.password) {
  const tls = `tls_enabled=true&ca_cert=${readFileSync(cluster.caFile ?? '', 'base64')}`
  const sasl = `sasl_enabled=true&sasl_mechanism=${mechanism}&sasl_user=${LOGIN.user}&sasl_password=${password}`
  return `kafka://${HOST}:${broker.ports.sasl}?topic_name=${topic}&${tls}&${sasl}`
}

/** Each partition is the list of its replicas, with the leader first. */
async function createTopic(topic: string, partitions: KafkaBroker[][], settings = {}) {
  const assignments = partitions.map((replicas, partition) => ({
    partition,
    brokers: replicas.map(({ id }) => id),
  }))
  const configs = Object.entries(settings).map(([name, value]) => ({ name, value: String(value) }))
  await withAdmin(first, (admin) =>
    admin.createTopics({ topics: [topic], partitions: -1, replicas: -1, assignments, configs }),
  )
}

function untilListed(...brokers: KafkaBroker[]) {
  return eventually(async () => {
    const metadata = await withAdmin(first, (admin) => admin.metadata({ topics: [] }))
    expect([...metadata.brokers.keys()].sort()).toEqual(brokers.map(({ id }) => id))
  })
}

async function linesIn(topic: string) {
  return (await consume(first, topic)).flatMap(({ change }) => change.flatMap(linesOf))
}

function openSink(url: string) {
  const sink = new KafkaSink(parseSinkUrl(url))
  onTestFinished(() => sink.close())
  return sink
}

const messageFor = (table: string, id = table) => ({ id, table, value: Buffer.from(JSON.stringify({ id })) })

/** The connections to brokers that this process opens from now on. */
function watchConnections() {
  const connections: Connection[] = []
  const note = ({ connection }) => void connections.push(connection)
  connectionsConnectsChannel.start.subscribe(note)
  onTestFinished(() => void connectionsConnectsChannel.start.unsubscribe(note))
  return connections
}

describeWith(KAFKA, 'with three real brokers', () => {
  beforeAll(async () => {
    cluster = await startKafkaCluster(3, { secure: true, properties: PROPERTIES })
    ;[first, second, third] = cluster.brokers
    await untilListed(first, second, third)
    // Left to itself, the cluster may put the consumers' offsets on the broker that a test kills.
    await createTopic('__consumer_offsets', [[first]])
    await createTopic('half', [[first], [third]])
    await createTopic('half_used', [[first], [third]])
    await createTopic(
      'thin',
      [
        [first, second],
        [first, third],
      ],
      { 'min.insync.replicas': 2 },
    )
  })
  afterAll(() => cluster?.stop())

  test.each(['compact', 'compact,delete'])('a topic with the policy %s gets one warning', async (policy) => {
    const topic = policy.replace(',', '_')
    await createTopic(topic, [[second]], { 'cleanup.policy': policy })
    const pipe = await pipeTo(sinkAt(first, topic))
    await pipe.sent()
    await pipe.write('m v=2 2')
    await pipe.sent()
    const { warning } = await pipe.show()
    expect(warning).toContain(`the topic ${topic} is compacted`)
    expect(pipe.logs.filter((entry) => entry.warning)).toMatchObject([{ level: 'warn', pipe: 'p', warning }])
  })

  test('a topic that the first message creates gets no warning', async () => {
    const pipe = await pipeTo(sinkAt(second, 'new'))
    await pipe.sent()
    expect((await pipe.show()).warning).toBeNull()
  })

  test('a user needs only the right to write, and is told of a topic that is forbidden', async () => {
    const allow = (resourceName: string, principal: string) => ({
      resourceType: ResourceTypes.TOPIC,
      resourceName,
      resourcePatternType: ResourcePatternTypes.LITERAL,
      principal,
      host: '*',
      operation: AclOperations.WRITE,
      permissionType: AclPermissionTypes.ALLOW,
    })
    const creations = [allow('write_only', `User:${LOGIN.user}`), allow('forbidden', 'User:other')]
    await withAdmin(first, (admin) => admin.createAcls({ creations }))
    await createTopic('write_only', [[first]], { 'cleanup.policy': 'compact' })
    const sink = openSink(saslSinkAt(first, 'write_only'))
    await eventually(() => sink.send([messageFor('m')]))
    expect(sink.warning).toBeUndefined()
    await expect(openSink(saslSinkAt(first, 'forbidden')).send([messageFor('m')])).rejects.toThrow(
      /topic forbidden: .*TOPIC_AUTHORIZATION_FAILED/,
    )
  })

  test.each([
    ['a wrong password', 'PLAIN', /Invalid username or password/],
    ['a wrong SCRAM password', 'SCRAM-SHA-256', /invalid credentials with SASL mechanism SCRAM-SHA-256/],
    ['a mechanism that is off', 'SCRAM-SHA-512', /It offers PLAIN, SCRAM-SHA-256/],
  ])("%s is refused in the broker's own words", async (_, mechanism, words) => {
    const sink = openSink(saslSinkAt(first, 't', mechanism, 'hunter2'))
    await expect(sink.send([messageFor('m')])).rejects.toThrow(words)
  })

  test("words of the broker's that hold the password are left out", async () => {
    const sink = openSink(saslSinkAt(first, 't', 'PLAIN', 'username'))
    const { message } = await sink.send([messageFor('m')]).catch((error) => error)
    expect(message).toContain('SASL_AUTHENTICATION_FAILED')
    expect(message).not.toContain('username')
  })

  test("refused records are explained in the broker's own words, briefly, and logged once", async () => {
    await createTopic('punctual', [[first]], { 'message.timestamp.before.max.ms': 60_000 })
    const now = Date.now
    vi.spyOn(Date, 'now').mockImplementation(() => now() - 3_600_000)
    onTestFinished(() => void vi.restoreAllMocks())
    const lines = Array.from({ length: 300 }, (_, table) => `m${table} v=1 1`)
    const pipe = await pipeTo(sinkAt(first, 'punctual'), lines)
    await eventually(async () => expect((await pipe.show()).retries).toBeGreaterThan(2))
    const { error_message } = await pipe.show()
    expect(error_message).toMatch(/Timestamp \d+ of message with offset 0 is out of range/)
    expect(String(error_message).length).toBeLessThan(600)
    expect(pipe.logs.filter(({ error }) => /out of range/.test(String(error)))).toHaveLength(1)
  })

  test('a send waits while the login is renewed, and keeps its connection', async () => {
    await createTopic('renewed', [[first]])
    const connections = watchConnections()
    const sink = openSink(saslSinkAt(first, 'renewed', 'SCRAM-SHA-256'))
    await eventually(() => sink.send([messageFor('m', 'before')]))
    const { length } = connections
    // This is what the login's timer calls.
    for (const connection of connections) connection.reauthenticate()
    await sink.send([messageFor('m', 'during')])
    expect(connections).toHaveLength(length)
    expect((await consume(first, 'renewed')).map(({ id }) => id)).toEqual(['before', 'during'])
  })

  test('a pipe goes on when the only broker in its URL dies, and a gateway that was logged in there can stop', async () => {
    await createTopic('moving', [[third, second, first]], { 'min.insync.replicas': 2 })
    await createTopic('stopping', [[third, first]])
    const pipe = await pipeTo(sinkAt(third, 'moving'))
    const gateway = await spawnGateway()
    onTestFinished(async () => void (await gateway.close('SIGKILL')))
    const client = new InfluxDB({ url: gateway.url, token: TOKEN })
    await client.influxql('CREATE DATABASE plant; CREATE PIPE p FOR DATABASE plant WITH sink = $sink', {
      params: { sink: saslSinkAt(third, 'stopping') },
    })
    await fetch(`${gateway.url}/write?db=plant`, {
      method: 'POST',
      headers: { authorization: `Token ${TOKEN}` },
      body: 'm v=1',
    })
    await eventually(async () =>
      expect(await client.influxql('SHOW PIPES')).toMatchObject([{ sent_rows: 1 }]),
    )
    await pipe.sent()

    await third.kill()
    await pipe.write('m v=2 2')
    // The login's timer would keep the process for most of an hour.
    gateway.child.kill('SIGTERM')
    await Promise.all([pipe.sent(), eventually(() => expect(gateway.child.exitCode).toBe(0))])
    expect(new Set(await linesIn('moving'))).toEqual(new Set(['insert m time=1 v=1', 'insert m time=2 v=2']))
  })

  test('a partition without a leader does not hold up tables in other partitions', async () => {
    await untilListed(first, second)
    const connections = watchConnections()
    const pipe = await pipeTo(sinkAt(first, 'half'), [`${LEFT} v=1 1`])
    await pipe.sent()
    expect((await pipe.show()).error_message).toBeNull()
    expect(connections.map(({ port }) => port)).toEqual([first.ports.plain])
  })

  test('a pipe waits for a partition that it needs, without new connections or repeats in the others', async () => {
    const connections = watchConnections()
    const pipe = await pipeTo(sinkAt(first, 'half_used'), [`${LEFT} v=1 1`, `${RIGHT} v=1 1`])
    await eventually(async () => expect((await pipe.show()).retries).toBeGreaterThan(1))
    expect((await pipe.show()).error_message).toMatch(
      /partition 1 of topic half_used: .*LEADER_NOT_AVAILABLE/,
    )
    expect(connections.map(({ port }) => port)).toEqual([first.ports.plain, second.ports.plain])

    // Here one request has a partition that is stored and one that is refused.
    const sink = openSink(sinkAt(first, 'thin'))
    const messages = [messageFor(LEFT), messageFor(RIGHT)]
    for (let attempt = 0; attempt < 2; attempt++)
      await expect(sink.send(messages)).rejects.toThrow(/partition 1 of topic thin: .*NOT_ENOUGH_REPLICAS/)

    await third.restart()
    await pipe.sent()
    expect((await linesIn('half_used')).sort()).toEqual(
      [LEFT, RIGHT].map((table) => `insert ${table} time=1 v=1`),
    )
    await eventually(() => sink.send(messages))
    expect((await consume(first, 'thin')).map(({ id }) => id).sort()).toEqual([LEFT, RIGHT])
  })

  test('nothing goes to another cluster that has taken over a remembered address', async () => {
    const sink = openSink(sinkAt(first, 'half'))
    await sink.send([messageFor(LEFT)])
    await Promise.all(cluster.brokers.map((broker) => broker.kill()))
    const stranger = await startKafka({ port: second.ports.plain })
    onTestFinished(stranger.stop)
    await expect(sink.send([messageFor(LEFT)])).rejects.toThrow(/^Kafka: /)
    await expect(sink.send([messageFor(LEFT)])).rejects.toThrow(
      `${addressOf(second)}: It now belongs to another cluster.`,
    )
    expect(await withAdmin(stranger, (admin) => admin.listTopics())).toEqual([])
  })
})
