import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { KafkaSink } from '../../src/pipes/delivery/kafka-sink.js'
import { parseSinkUrl } from '../../src/pipes/sink-url.js'

// An exception that escaped from the client would fail the whole run, as it would end a gateway.
test('a port that answers nonsense only fails the send', async () => {
  let answerTo: (request: Buffer) => Buffer
  const server = createServer((socket) =>
    socket.on('error', () => {}).once('data', (request: Buffer) => socket.end(answerTo(request))),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  const url = `kafka://127.0.0.1:${(server.address() as AddressInfo).port}?topic_name=t`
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
    const server = createServer((socket) =>
      socket
        .on('error', () => {})
        .once('data', () => {
          asked.push(broker)
          socket.end()
        }),
    )
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    hosts.push(`127.0.0.1:${(server.address() as AddressInfo).port}`)
  }
  const sink = new KafkaSink(parseSinkUrl(`kafka://${hosts}?topic_name=t`))
  for (let attempt = 0; attempt < 3; attempt++)
    await expect(sink.send([{ id: 'a', table: 'm', value: Buffer.from('{}') }])).rejects.toThrow(/^Kafka: /)
  expect(asked).toEqual([0, 1, 0])
})
