// What the tests on real brokers share: a pipe that sends to them, and a way to read what has arrived.

import { existsSync } from 'node:fs'
import { Admin, Consumer, stringDeserializers } from '@platformatic/kafka'
import { expect, onTestFinished } from 'vitest'
import { jarFolderOf } from '../../scripts/iotdb/maven.js'
import { KAFKA_ARTIFACT, type KafkaBroker } from '../../scripts/kafka/launcher.js'
import { HOST } from '../../scripts/kafka/settings.js'
import { InfluxDB } from '../../src/index.js'
import { writeLines } from '../support/database.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { JAVA, MAVEN } from '../support/requirements.js'
import { eventually } from './support.js'

export const KAFKA = {
  name: 'Java and Maven, to run Kafka',
  isMet: JAVA.isMet && (MAVEN.isMet || existsSync(jarFolderOf(KAFKA_ARTIFACT))),
}

export function addressOf(broker: KafkaBroker) {
  return `${HOST}:${broker.ports.plain}`
}

export async function withAdmin<Result>(broker: KafkaBroker, task: (admin: Admin) => Promise<Result>) {
  const admin = new Admin({ clientId: 'test', bootstrapBrokers: [addressOf(broker)] })
  return task(admin).finally(() => admin.close())
}

/** All that the topic holds, each partition in its order. */
export async function consume(broker: KafkaBroker, topic: string) {
  const consumer = new Consumer({
    clientId: 'test',
    groupId: `${topic}-${Math.random()}`,
    bootstrapBrokers: [addressOf(broker)],
    deserializers: stringDeserializers,
    maxWaitTime: 100,
    retries: 100,
    retryDelay: 200,
  })
  try {
    const ends = (await consumer.listOffsets({ topics: [topic] })).get(topic) ?? []
    const count = Number(ends.reduce((sum, end) => sum + end, 0n))
    const records = []
    for await (const { key, value, headers, partition } of await consumer.consume({
      topics: [topic],
      mode: 'earliest',
      autocommit: false,
    })) {
      records.push({ key, header: headers.get('id'), partition, ...JSON.parse(value) })
      if (records.length === count) break
    }
    return records
  } finally {
    await consumer.close(true)
  }
}

/** A gateway on SQLite with one pipe, which has the lines to send. */
export async function pipeTo(sink: string, lines = ['m v=1 1']) {
  const gateway = await startTestGateway()
  onTestFinished(gateway.close)
  const client = new InfluxDB({ url: gateway.url, token: TOKEN })
  const create =
    "CREATE DATABASE plant; CREATE PIPE p FOR DATABASE plant WITH sink = $sink, publish = 'insert'"
  await client.influxql(create, { params: { sink } })
  let written = 0
  async function write(...more: string[]) {
    await writeLines(gateway.db, await gateway.db.buckets.byName('plant'), ...more)
    written += more.length
  }
  await write(...lines)
  const show = async () => (await client.influxql('SHOW PIPES'))[0]
  const sent = () => eventually(async () => expect(await show()).toMatchObject({ sent_rows: written }))
  return { show, sent, write, logs: gateway.logs }
}
