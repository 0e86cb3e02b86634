// This file sends a pipe's messages to a Kafka topic. A message counts as sent only when the leader of its partition
// says that every replica in sync has it. The sink routes messages itself, since the library's `Producer` sends
// nothing to a topic while any one of its partitions lacks a leader.

import { setTimeout as delay } from 'node:timers/promises'
import {
  ConfigResourceTypes,
  compatibilityPartitioner,
  type MessageRecord,
  ProduceAcks,
} from '@platformatic/kafka'
import { ignore } from '../../compute/scheduling/async.js'
import type { Message } from '../messages/message.js'
import type { BrokerAddress, SinkAddress } from '../sink-url.js'
import { KafkaCluster, type Leaders } from './kafka-cluster.js'
import { REQUEST_TIMEOUT_MS } from './kafka-connection.js'
import { describeFailures, isPassing, isTooLarge, Refusal } from './kafka-errors.js'
import { type Sink, TooLargeError } from './sink.js'

/** These pauses wait for a new topic or a new leader. All other retries are left to the pipe, which counts them. */
const PAUSES_MS = [100, 200, 400, 800, 800]
/** How long the topic's leaders and policy are trusted while nothing fails. It is Kafka's own default for leaders. */
const MAX_AGE_MS = 300_000
/** How long a leader may wait for its replicas, so that it answers before we give up. */
const REPLICATION_TIMEOUT_MS = REQUEST_TIMEOUT_MS / 2

const ID_HEADER = Buffer.from('id')

/** The messages of one request, by partition. */
type Share = Map<number, Message[]>

export class KafkaSink implements Sink {
  warning?: string
  readonly #cluster: KafkaCluster
  /** A send may fail in some partitions only. Its retries must not fill the others with repeats. */
  readonly #stored = new WeakSet<Message>()
  #leaders: Leaders = []
  #leadersExpireAt = 0
  #policyExpiresAt = 0

  constructor(private readonly address: SinkAddress) {
    this.#cluster = new KafkaCluster(address)
  }

  async send(messages: readonly Message[]): Promise<void> {
    for (let attempt = 0; ; attempt++) {
      const failures = await this.#attempt(messages).catch((error: unknown) => [error])
      if (failures.length === 0) return
      const description = describeFailures(failures, this.address.sasl?.password)
      if (failures.every(isTooLarge)) throw new TooLargeError(description)
      this.#leadersExpireAt = 0
      if (attempt === PAUSES_MS.length || !failures.every(isPassing)) {
        this.#cluster.distrust()
        throw new Error(`Kafka: ${description}`)
      }
      await delay(PAUSES_MS[attempt])
    }
  }

  async close(): Promise<void> {
    this.#cluster.close()
  }

  /** Makes one request to each leader, waits for all of them, and returns the failures. */
  async #attempt(messages: readonly Message[]): Promise<unknown[]> {
    if (performance.now() >= this.#leadersExpireAt) {
      this.#leaders = await this.#cluster.findLeaders()
      this.#leadersExpireAt = performance.now() + MAX_AGE_MS
    }
    const shares = this.#share(messages.filter((message) => !this.#stored.has(message)))
    const outcomes = Array.from(shares, ([leader, share]) =>
      leader instanceof Refusal ? [leader] : this.#produce(leader, share),
    )
    return (await Promise.all(outcomes)).flat()
  }

  #share(messages: readonly Message[]): Map<Leaders[number], Share> {
    const shares = new Map<Leaders[number], Share>()
    for (const message of messages) {
      // This puts a key where Kafka's own producer would.
      const hash = compatibilityPartitioner({ topic: this.address.topic }, Buffer.from(message.table))
      const partition = hash % this.#leaders.length
      const leader = this.#leaders[partition]
      const share: Share = shares.get(leader) ?? new Map()
      const batch = share.get(partition) ?? []
      batch.push(message)
      shares.set(leader, share.set(partition, batch))
    }
    return shares
  }

  async #produce(leader: BrokerAddress, share: Share): Promise<unknown[]> {
    const { topic } = this.address
    const records = [...share].flatMap(([partition, batch]) =>
      batch.map((message) => recordOf(message, topic, partition)),
    )
    try {
      const { responses } = await this.#cluster
        .connectionTo(leader)
        .request('produce', ProduceAcks.ALL, REPLICATION_TIMEOUT_MS, records, {})
      const refusals: Refusal[] = []
      for (const [partition, batch] of share) {
        const result = responses[0]?.partitionResponses.find(({ index }) => index === partition)
        if (result?.errorCode === 0) for (const message of batch) this.#stored.add(message)
        else {
          const explanation = result?.recordErrors?.[0]?.batchIndexErrorMessage ?? result?.errorMessage
          refusals.push(
            new Refusal(
              `partition ${partition} of topic ${topic}`,
              result?.errorCode ?? 'UNKNOWN_SERVER_ERROR',
              explanation,
            ),
          )
        }
      }
      // A user who may only write is refused this question, and the pipe must work all the same.
      if (refusals.length === 0) await this.#checkPolicy(leader).catch(ignore)
      return refusals
    } catch (error) {
      this.#cluster.distrust(leader)
      return [error]
    }
  }

  /** Warns of a compacted topic. Kafka keeps only the last message of each key there, and our key is a whole table. */
  async #checkPolicy(broker: BrokerAddress): Promise<void> {
    if (performance.now() < this.#policyExpiresAt) return
    this.#policyExpiresAt = performance.now() + MAX_AGE_MS
    const { topic } = this.address
    const question = {
      resourceType: ConfigResourceTypes.TOPIC,
      resourceName: topic,
      configurationKeys: ['cleanup.policy'],
    }
    const { results } = await this.#cluster
      .connectionTo(broker)
      .request('describeConfigs', [question], false, false)
    this.warning = results[0]?.configs[0]?.value?.includes('compact')
      ? `the topic ${topic} is compacted, so Kafka will discard all but the last message of each table: set its cleanup.policy to delete`
      : undefined
  }
}

function recordOf({ id, table, value }: Message, topic: string, partition: number): MessageRecord {
  return {
    topic,
    partition,
    key: Buffer.from(table),
    value,
    headers: new Map([[ID_HEADER, Buffer.from(id)]]),
  }
}
