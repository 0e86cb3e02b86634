import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { KafkaSink } from '../../src/pipes/delivery/kafka-sink.js'
import { deliverPipes } from '../../src/pipes/service.js'
import { parseSinkUrl } from '../../src/pipes/sink-url.js'
import { openPlant } from './support.js'

async function listen(serve: (socket: Socket) => unknown) {
  const server = createServer((socket) => serve(socket.on('error', () => {})))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return { server, host: `127.0.0.1:${(server.address() as AddressInfo).port}` }
}

// An exception that escaped from the client would fail the whole run, as it would end a gateway.
test('a port that answers nonsense only fails the send', async () => {
  let answerTo: (request: Buffer) => Buffer
  const { host } = await listen((socket) =>
    socket.once('data', (request: Buffer) => socket.end(answerTo(request))),
  )
  const url = `kafka://${host}?topic_name=t`
  const login = fc.constantFrom('', '&sasl_enabled=true&sasl_user=u&sasl_password=p')
  const property = fc.asyncProperty(
    fc.uint8Array({ minLength: 24, maxLength: 24 }),
    fc.nat(20),
    login,
    async (bytes, length, sasl) => {
      answerTo = (request) => {
        const answer = Buffer.from(bytes)
        answer.writeInt32BE(length)
        // With the request's number, the answer gets as far as being parsed.
        request.copy(answer, 4, 8, 12)
        return answer
      }
      const sending = new KafkaSink(parseSinkUrl(url + sasl)).send([
        { id: 'a', table: 'm', value: Buffer.from('{}') },
      ])
      await expect(sending).rejects.toThrow(/^Kafka: /)
    },
  )
  await fc.assert(property, { seed: 9, numRuns: 60 })
})

test('a broker that connects but does not serve is not the only one asked', async () => {
  const asked: number[] = []
  const hosts: string[] = []
  for (const broker of [0, 1]) {
    const { host } = await listen((socket) =>
      socket.once('data', () => {
        asked.push(broker)
        socket.end()
      }),
    )
    hosts.push(host)
  }
  const sink = new KafkaSink(parseSinkUrl(`kafka://${hosts}?topic_name=t`))
  await expect(sink.send([{ id: 'a', table: 'm', value: Buffer.from('{}') }])).rejects.toThrow(/^Kafka: /)
  expect(asked).toEqual([0, 1])
})

test('a gateway that stops gives up on a silent broker, and that is no failure of the pipe', async () => {
  const { server, host } = await listen((socket) => socket.resume())
  const { sql, write, show, newDatabase } = await openPlant()
  const sink = `kafka://${host}?topic_name=t`
  await sql(`CREATE PIPE p FOR DATABASE plant WITH sink = '${sink}', sink_max_retries = '0'`)
  await write('m v=1 1')
  const gateway = await deliverPipes({ database: newDatabase(), log: { info() {}, warn() {} } })
  const [socket] = await once(server, 'connection')
  await Promise.all([gateway.stop(), once(socket, 'close')])
  expect(await show()).toMatchObject({ status: 'Enable', error_message: null, backlog_rows: 1n })
})

test('a client key that is no key only fails the send', async () => {
  const { host } = await listen((socket) => socket.destroy())
  const pem = btoa('-----BEGIN nonsense')
  const url = `kafka://${host}?topic_name=t&tls_enabled=true&client_cert=${pem}&client_key=${pem}`
  const sending = new KafkaSink(parseSinkUrl(url)).send([{ id: 'a', table: 'm', value: Buffer.from('{}') }])
  await expect(sending).rejects.toThrow(/^Kafka: .*PEM/)
})
