// The ports and the properties of a local Kafka broker, alone or as one of a cluster.

import type { Certificate } from '../iotdb/certificate.js'

export const HOST = '127.0.0.1'

/** Valid for PLAIN and both kinds of SCRAM. */
export const LOGIN = { user: 'pipes', password: 'local-only' }

export type Ports = Readonly<Record<'plain' | 'controller' | 'sasl' | 'mutualTls', number>>

export const PORTS_PER_BROKER = 4

export function portsFrom(first: number): Ports {
  return { plain: first, controller: first + 1, sasl: first + 2, mutualTls: first + 3 }
}

export interface BrokerSettings {
  /** Counts from 1. The first broker is also the only controller, so any of the others may be down together. */
  readonly id: number
  readonly ports: Ports
  readonly controllerPort: number
  readonly certificate?: Certificate
  /** These override the rest. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>
}

/** The text of `server.properties`, for a process that runs in the broker's folder. */
export function propertiesOf(settings: BrokerSettings): string {
  const { id, ports, controllerPort, certificate } = settings
  const isController = id === 1
  const secure = certificate ? [`SASL_SSL://${HOST}:${ports.sasl}`, `SSL://${HOST}:${ports.mutualTls}`] : []
  const listeners = [`PLAINTEXT://${HOST}:${ports.plain}`, ...secure].join(',')
  const properties = {
    'process.roles': isController ? 'broker,controller' : 'broker',
    'node.id': id,
    'log.dirs': 'data',
    'controller.quorum.voters': `1@${HOST}:${controllerPort}`,
    'controller.listener.names': 'CONTROLLER',
    listeners: isController ? `${listeners},CONTROLLER://${HOST}:${controllerPort}` : listeners,
    'advertised.listeners': listeners,
    'listener.security.protocol.map': 'CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL',
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'group.initial.rebalance.delay.ms': 0,
    // A killed broker can register again only once its old session has run out.
    'broker.session.timeout.ms': 3000,
    'broker.heartbeat.interval.ms': 500,
    'log.cleaner.dedupe.buffer.size': 4 * 1024 * 1024,
    ...(certificate && securityOf(certificate)),
    ...settings.properties,
  }
  return Object.entries(properties)
    .map(([key, value]) => `${key}=${String(value).replaceAll('\\', '\\\\')}\n`)
    .join('')
}

function securityOf({ keyStore, password, pemFile }: Certificate): Record<string, string> {
  const jaas = (mechanism: string): string => `listener.name.sasl_ssl.${mechanism}.sasl.jaas.config`
  const modules = 'org.apache.kafka.common.security'
  return {
    'ssl.keystore.type': 'PKCS12',
    'ssl.keystore.location': keyStore,
    'ssl.keystore.password': password,
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': pemFile,
    'listener.name.ssl.ssl.client.auth': 'required',
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
    [jaas('plain')]: `${modules}.plain.PlainLoginModule required user_${LOGIN.user}="${LOGIN.password}";`,
    [jaas('scram-sha-256')]: `${modules}.scram.ScramLoginModule required;`,
    [jaas('scram-sha-512')]: `${modules}.scram.ScramLoginModule required;`,
  }
}
