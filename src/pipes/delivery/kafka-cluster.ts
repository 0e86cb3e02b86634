// This file keeps track of the brokers of one Kafka cluster: those in the sink's URL, and all that any of them has
// named since. It finds each partition's leader, which is the one broker that takes that partition's messages. A
// failure costs only the connection that it happened on, and no broker is forgotten because it is down.

import type { metadataV12 } from '@platformatic/kafka'
import type { BrokerAddress, SinkAddress } from '../sink-url.js'
import { BrokerConnection } from './kafka-connection.js'
import { Refusal } from './kafka-errors.js'

type Metadata = metadataV12.MetadataResponse

/** For each partition of the topic, the broker that takes its messages, or the reason why none does. */
export type Leaders = readonly (BrokerAddress | Refusal)[]

export class KafkaCluster {
  #id?: Metadata['clusterId']
  /** These are kept by node id, so that a broker that has moved does not leave its old address behind. */
  readonly #discovered = new Map<number, BrokerAddress>()
  /** Every known broker, in the order in which they are asked. */
  #contacts: readonly BrokerAddress[]
  /** The broker that last told us the leaders. */
  #informant?: BrokerAddress
  readonly #connections = new Map<string, BrokerConnection>()
  #isClosed = false

  constructor(private readonly address: SinkAddress) {
    this.#contacts = distinct(address.brokers)
  }

  /** Asks one broker after another until one answers. The question creates a missing topic, if brokers allow that. */
  async findLeaders(): Promise<Leaders> {
    const { topic } = this.address
    const failures: unknown[] = []
    for (const broker of this.#contacts) {
      try {
        const metadata = await this.connectionTo(broker).request('metadata', [topic], true, false)
        this.#learn(broker, metadata)
        return leadersOf(topic, metadata)
      } catch (error) {
        if (error instanceof Refusal) throw error
        failures.push(error)
      }
    }
    throw new AggregateError(failures)
  }

  /**
   * Makes a broker the last to be asked. The default is the one that answered last, which may be cut off from the
   * others and so out of date.
   */
  distrust(broker: BrokerAddress | undefined = this.#informant): void {
    const isMeant = (contact: BrokerAddress): boolean =>
      broker !== undefined && nameOf(contact) === nameOf(broker)
    this.#contacts = this.#contacts.toSorted((a, b) => Number(isMeant(a)) - Number(isMeant(b)))
  }

  connectionTo(broker: BrokerAddress): BrokerConnection {
    if (this.#isClosed) throw new Error('The sink was closed.')
    for (const [name, { isClosed }] of this.#connections) if (isClosed) this.#connections.delete(name)
    const connection = this.#connections.get(nameOf(broker)) ?? new BrokerConnection(broker, this.address)
    this.#connections.set(nameOf(broker), connection)
    return connection
  }

  close(): void {
    this.#isClosed = true
    for (const connection of this.#connections.values()) connection.close()
  }

  #learn(source: BrokerAddress, { clusterId, brokers }: Metadata): void {
    if (clusterId !== this.#id) {
      // A remembered address may have passed to another cluster. Only the URL says where messages belong.
      if (!this.address.brokers.map(nameOf).includes(nameOf(source)))
        throw new Error(`${nameOf(source)}: It now belongs to another cluster.`)
      this.#id = clusterId
      this.#discovered.clear()
    }
    for (const broker of brokers) this.#discovered.set(broker.nodeId, broker)
    this.#informant = source
    // An answer lists only the brokers that are alive.
    this.#contacts = distinct([source, ...brokers, ...this.address.brokers, ...this.#discovered.values()])
  }
}

function leadersOf(topic: string, { brokers, topics: [found] }: Metadata): Leaders {
  if (!found?.partitions.length)
    throw new Refusal(`topic ${topic}`, found?.errorCode || 'LEADER_NOT_AVAILABLE')
  return found.partitions
    .toSorted((a, b) => a.partitionIndex - b.partitionIndex)
    .map(
      ({ partitionIndex, leaderId, errorCode }) =>
        brokers.find(({ nodeId }) => nodeId === leaderId) ??
        new Refusal(`partition ${partitionIndex} of topic ${topic}`, errorCode || 'LEADER_NOT_AVAILABLE'),
    )
}

function nameOf({ host, port }: BrokerAddress): string {
  return `${host}:${port}`
}

function distinct(brokers: readonly BrokerAddress[]): BrokerAddress[] {
  return [...new Map(brokers.map((broker) => [nameOf(broker), broker])).values()]
}
