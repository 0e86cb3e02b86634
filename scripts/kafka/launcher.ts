import { execFile } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { ensureCertificate } from '../iotdb/certificate.js'
import { Jvm } from '../iotdb/jvm.js'
import { type Artifact, resolveClassPath } from '../iotdb/maven.js'
import { findFreePorts, isPortFree } from '../iotdb/ports.js'
import { HOST, LOGIN, type Ports, portsFrom, propertiesOf } from './settings.js'

export const KAFKA_ARTIFACT: Artifact = { group: 'org.apache.kafka', name: 'kafka_2.13', version: '4.4.0' }

export interface KafkaOptions {
  /** The first of four. Default: any that are free. */
  readonly port?: number
  /** Default: a temporary one, removed at the end. */
  readonly folder?: string
  /** Adds a listener with TLS and SASL, and one with TLS that asks for a client certificate. */
  readonly secure?: boolean
}

export interface KafkaBroker {
  readonly ports: Ports
  readonly folder: string
  /** The certificate to trust, if it is secure. */
  readonly caFile?: string
  /** Settles when its first process has ended. */
  readonly exited: Promise<void>
  /** As a crash would. */
  kill(): Promise<void>
  /** Starts it on its old data, after killing it if it still runs. */
  restart(): Promise<void>
  stop(): Promise<void>
}

const START_TIMEOUT_MS = 170_000
/** These halve the time to start, and still outrun a pipe. */
const JAVA_FLAGS = ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1']

/** Starts a real broker that is its own controller, and returns when it takes connections. */
export async function startKafka(options: KafkaOptions = {}): Promise<KafkaBroker> {
  const java = [...JAVA_FLAGS, '-cp', await resolveClassPath(KAFKA_ARTIFACT)]
  const ports = portsFrom(options.port ?? (await findFreePorts(4)))
  for (const port of options.secure ? Object.values(ports) : [ports.plain, ports.controller]) {
    if (!(await isPortFree(port))) throw new Error(`port ${port} is in use: choose other ports`)
  }
  const folder =
    options.folder === undefined ? await mkdtemp(join(tmpdir(), 'kafka-')) : resolve(options.folder)
  await mkdir(folder, { recursive: true })
  const certificate = options.secure ? await ensureCertificate(folder) : undefined
  await writeFile(join(folder, 'server.properties'), propertiesOf(ports, certificate))
  if (!existsSync(join(folder, 'data', 'meta.properties'))) await formatStorage(folder, java)

  const launch = (): Jvm => new Jvm(folder, [...java, 'kafka.Kafka', 'server.properties'])
  let jvm = launch()
  const stop = async (): Promise<void> => {
    if (options.folder !== undefined) return jvm.stop()
    await jvm.kill()
    await rm(folder, { recursive: true, force: true })
  }
  await waitForListener(jvm, ports.plain, folder)
  return {
    ports,
    folder,
    caFile: certificate?.pemFile,
    exited: jvm.exited,
    kill: () => jvm.kill(),
    async restart(): Promise<void> {
      await jvm.kill()
      jvm = launch()
      await waitForListener(jvm, ports.plain, folder)
    },
    stop,
  }
}

async function formatStorage(folder: string, java: readonly string[]): Promise<void> {
  const logins = ['SCRAM-SHA-256', 'SCRAM-SHA-512'].map(
    (mechanism) => `--add-scram=${mechanism}=[name=${LOGIN.user},password=${LOGIN.password}]`,
  )
  const flags = ['--config=server.properties', `--cluster-id=${randomBytes(16).toString('base64url')}`]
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
