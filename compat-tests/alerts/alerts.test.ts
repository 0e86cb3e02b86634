// Our checks and rules write and send what InfluxDB's do. record.ts recorded its answers.
import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { ORG, startTestGateway, TOKEN } from '../../test/support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../../test/support/iotdb.js'
import { startReceiver } from '../../test/support/receiver.js'
import { describeWith } from '../../test/support/requirements.js'
import { playScenario } from './scenario.js'

const ANSWERS = JSON.parse(readFileSync(new URL('answers.json', import.meta.url), 'utf8'))

async function playOn(store: string) {
  const receiver = await startReceiver()
  const gateway = await startTestGateway(`${store}?allowHosts=${receiver.place}&secretsKey=${'k'.repeat(32)}`)
  onTestFinished(() => gateway.close().then(receiver.close))
  expect(await playScenario({ url: gateway.url, token: TOKEN, org: ORG }, receiver)).toEqual(ANSWERS)
}

test('on SQLite', () => playOn('sqlite::memory:'))

describeWith(IOTDB, 'on IoTDB', () => {
  test('over Thrift', async () => playOn(withUniquePrefix((await sharedIotdb()).url)))
})
