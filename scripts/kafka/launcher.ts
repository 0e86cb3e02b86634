// Runs real Kafka brokers on this machine, for the tests, the benchmark and `npm run kafka`. They listen on
// loopback only, and none outlives the process that started it.

import { execFile } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { ensureCertificate } from '../iotdb/certificate.js'
import { Jvm } from '../iotdb/jvm.js'
import { type Artifact, resolveClassPath } from '../iotdb/maven.js'
import { findFreePorts, isPortFree } from '../iotdb/ports.js'
import {
  type BrokerSettings,
  HOST,
  LOGIN,
  PORTS_PER_BROKER,
  type Ports,
  portsFrom,
  propertiesOf,
} from './settings.js'

export const KAFKA_ARTIFACT: Artifact = { group: 'org.apache.kafka', name: 'kafka_2.13', version: '4.4.0' }

export interface KafkaOptions extends Pick<BrokerSettings, 'properties'> {
  /** The first of four for each broker. Default: any that are free. */
  readonly port?: number
  /** Default: a temporary one, removed at the end. */
  readonly folder?: string
  /** Adds a listener with TLS and SASL, and one with TLS that asks for a client certificate. */
  readonly secure?: boolean
}

export interface KafkaBroker {
  readonly id: number
  readonly ports: Ports
  /** Settles when its first process has ended. */
  readonly exited: Promise<void>
  /** As a crash would. */
  kill(): Promise<void>
  /** Starts it on its old data, after killing it if it still runs. */
  restart(): Promise<void>
}

export interface KafkaCluster {
  /** The first is also the controller. */
  readonly brokers: readonly KafkaBroker[]
  readonly folder: string
  /** The certificate to trust, if it is secure. */
  readonly caFile?: string
  stop(): Promise<void>
}

const START_TIMEOUT_MS = 170_000
const FORMAT_FILE = join('data', 'meta.properties')
/** These halve the time to start, and still outrun a pipe. */
const JAVA_FLAGS = ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1']

/** Starts one broker that is its own controller, and returns when it takes connections. */
export async function startKafka(options: KafkaOptions = {}): Promise<KafkaBroker & KafkaCluster> {
  const cluster = await startKafkaCluster(1, options)
  return { ...cluster, ...cluster.brokers[0] }
}

/** Returns when all brokers take connections. */
export async function startKafkaCluster(size: number, options: KafkaOptions = {}): Promise<KafkaCluster> {
  const java = [
    size === 1 ? '-Xmx512m' : '-Xmx256m',
    ...JAVA_FLAGS,
    '-cp',
    await resolveClassPath(KAFKA_ARTIFACT),
  ]
  const allPorts = await choosePorts(size, options)
  const folder =
    options.folder === undefined ? await mkdtemp(join(tmpdir(), 'kafka-')) : resolve(options.folder)
  await mkdir(folder, { recursive: true })
  const certificate = options.secure ? await ensureCertificate(folder) : undefined
  const clusterId = await clusterIdOf(folder)
  const shared = { certificate, controllerPort: allPorts[0].controller, properties: options.properties }
  const jvms: Jvm[] = []

  async function startBroker(ports: Ports, at: number): Promise<KafkaBroker> {
    const id = at + 1
    const home = at === 0 ? folder : join(folder, `broker-${id}`)
    await mkdir(home, { recursive: true })
    await writeFile(join(home, 'server.properties'), propertiesOf({ ...shared, id, ports }))
    if (!existsSync(join(home, FORMAT_FILE))) await formatStorage(home, java, clusterId)
    const restart = async (): Promise<void> => {
      await jvms[at]?.kill()
      jvms[at] = new Jvm(home, [...java, 'kafka.Kafka', 'server.properties'])
      await waitForListener(jvms[at], ports.plain, home)
    }
    await restart()
    return { id, ports, exited: jvms[at].exited, kill: () => jvms[at].kill(), restart }
  }

  async function stop(): Promise<void> {
    const isTemporary = options.folder === undefined
    // The others need the controller in order to shut down.
    for (const jvm of jvms.toReversed()) await (isTemporary ? jvm.kill() : jvm.stop())
    if (isTemporary) await rm(folder, { recursive: true, force: true })
  }

  const starting = allPorts.map(startBroker)
  const brokers = await Promise.all(starting).catch(async (error: unknown) => {
    await Promise.allSettled([...starting, ...jvms.map((jvm) => jvm.kill())])
    await Promise.all(jvms.map((jvm) => jvm.kill()))
    throw error
  })
  return { brokers, folder, caFile: certificate?.pemFile, stop }
}

async function choosePorts(size: number, { port, secure }: KafkaOptions): Promise<Ports[]> {
  const first = port ?? (await findFreePorts(size * PORTS_PER_BROKER))
  const allPorts = Array.from({ length: size }, (_, at) => portsFrom(first + at * PORTS_PER_BROKER))
  for (const used of allPorts.flatMap((ports) =>
    secure ? Object.values(ports) : [ports.plain, ports.controller],
  )) {
    if (!(await isPortFree(used))) throw new Error(`port ${used} is in use: choose other ports`)
  }
  return allPorts
}

/** A folder that was used before keeps its id, so that more brokers can join. */
async function clusterIdOf(folder: string): Promise<string> {
  const format = await readFile(join(folder, FORMAT_FILE), 'utf8').catch(() => '')
  return /^cluster\.id=(.+)$/m.exec(format)?.[1] ?? randomBytes(16).toString('base64url')
}

async function formatStorage(folder: string, java: readonly string[], clusterId: string): Promise<void> {
  const logins = ['SCRAM-SHA-256', 'SCRAM-SHA-512'].map(
    (mechanism) => `--add-scram=${mechanism}=[name=${LOGIN.user},password=${LOGIN.password}]`,
  )
  const flags = ['--config=server.properties', `--cluster-id=${clusterId}`]
  await promisify(execFile)('java', [...java, 'kafka.tools.StorageTool', 'format', ...flags, ...logins], {
    cwd: folder,
  })
}

/** The artifact brings no logger, so there is no line to wait for. The port opens last of all. */
async function waitForListener(jvm: Jvm, port: number, folder: string): Promise<void> {
  const deadline = Date.now() + START_TIMEOUT_MS
  while (!(await isListening(port))) {
    const hasEnded = await Promise.race([jvm.exited.then(() => true), sleep(100, false)])
    if (hasEnded || Date.now() > deadline) {
      await jvm.kill()
      throw new Error(`Kafka did not start: see ${join(folder, 'output.log')}`)
    }
  }
}

function isListening(port: number): Promise<boolean> {
  return new Promise((answer) => {
    const probe = connect(port, HOST)
    probe.once('error', () => answer(false))
    probe.once('connect', () => {
      probe.destroy()
      answer(true)
    })
  })
}
