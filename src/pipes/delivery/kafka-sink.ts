import { isIP } from 'node:net'
import { setTimeout as delay } from 'node:timers/promises'
import { compatibilityPartitioner, ProduceAcks, Producer } from '@platformatic/kafka'
import { ignore } from '../../compute/async.js'
import type { Message } from '../messages/message.js'
import type { SinkAddress } from '../sink-url.js'
import { Guard } from './kafka-guard.js'
import { type Sink, TooLargeError } from './sink.js'

const REQUEST_TIMEOUT_MS = 15_000
/** The first request for a topic creates it, and is refused until it has a leader. */
const TOPIC_ATTEMPTS = 20
const TOPIC_DELAY_MS = 100

/** Kafka's own default. Each refresh waits for every dead broker listed before a live one, and a failure refreshes anyway. */
const METADATA_MAX_AGE_MS = 300_000

const ID_HEADER = Buffer.from('id')

interface Client {
  readonly producer: Producer
  readonly guard: Guard
}

/** One request at a time, acknowledged by every replica in sync. Retrying is left to the pipe, which counts. */
export class KafkaSink implements Sink {
  #client?: Client
  #clientsMade = 0

  constructor(private readonly address: SinkAddress) {}

  async send(messages: readonly Message[]): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#produce(messages)
      } catch (error) {
        const causes = causesOf(error)
        if (causes.some(({ apiId }) => apiId === 'MESSAGE_TOO_LARGE' || apiId === 'RECORD_LIST_TOO_LARGE'))
          throw new TooLargeError()
        // After a timeout the client's connection is out of step, and after other failures its metadata is stale.
        await this.close()
        if (attempt === TOPIC_ATTEMPTS || !causes.some(isTopicUnready))
          throw new Error(`Kafka: ${[...new Set(causes.map((cause) => cause.message))].join(' ')}`)
        await delay(TOPIC_DELAY_MS)
      }
    }
  }

  async close(): Promise<void> {
    const client = this.#client
    this.#client = undefined
    client?.producer.close().catch(ignore)
    client?.guard.destroySockets()
  }

  async #produce(messages: readonly Message[]): Promise<void> {
    const { topic } = this.address
    this.#client ??= createClient(this.address, this.#clientsMade++)
    const sending = this.#client.producer.send({
      acks: ProduceAcks.ALL,
      messages: messages.map(({ id, table, value }) => ({
        topic,
        key: Buffer.from(table),
        value,
        headers: new Map([[ID_HEADER, Buffer.from(id)]]),
      })),
    })
    await this.#client.guard.watch(sending)
  }
}

/** The client asks only the first broker that lets it connect, even if that one never answers. So they take turns. */
function createClient({ brokers, tls, sasl }: SinkAddress, turn: number): Client {
  const first = turn % brokers.length
  const guard = new Guard()
  const producer = new Producer({
    clientId: 'iotdb-influx',
    bootstrapBrokers: [...brokers.slice(first), ...brokers.slice(0, first)],
    ...(tls && { tls, tlsServerName: brokers.every(({ host }) => isIP(host) === 0) }),
    ...(sasl && { sasl }),
    context: guard,
    autocreateTopics: true,
    // It would retry an idempotent producer for ever, and the ids already cover repeats.
    idempotent: false,
    retries: 0,
    repeatOnStaleMetadata: false,
    metadataMaxAge: METADATA_MAX_AGE_MS,
    timeout: REQUEST_TIMEOUT_MS / 2,
    requestTimeout: REQUEST_TIMEOUT_MS,
    // Puts a key where Kafka's own producer would.
    partitioner: compatibilityPartitioner,
  })
  return { producer, guard }
}

interface Cause extends Error {
  readonly apiId?: string
}

/** The client wraps its errors in one another, and only the inner ones say what happened. */
function causesOf(error: unknown): Cause[] {
  if (error instanceof AggregateError) return error.errors.flatMap(causesOf)
  return error instanceof Error ? [error, ...causesOf(error.cause)] : []
}

function isTopicUnready({ apiId, message }: Cause): boolean {
  return (
    message.startsWith('Unknown topic') ||
    apiId === 'LEADER_NOT_AVAILABLE' ||
    apiId === 'NOT_LEADER_OR_FOLLOWER' ||
    apiId === 'UNKNOWN_TOPIC_OR_PARTITION'
  )
}
