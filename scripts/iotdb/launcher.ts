import { mkdir, mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { ensureCertificate } from './certificate.js'
import { Jvm } from './jvm.js'
import { type Artifact, resolveClassPath } from './maven.js'
import {
  HOST,
  type IotdbOptions,
  javaArgumentsOf,
  PORTS_A_NODE,
  portsOf,
  propertiesOf,
  protocolOf,
  RAFT,
  type Role,
  writeSettings,
} from './node-settings.js'
import { findFreePorts, isPortFree } from './ports.js'

export type { IotdbOptions }

/** With its dependencies, this is the class path of both kinds of node. */
export const IOTDB_ARTIFACT: Artifact = {
  group: 'org.apache.iotdb',
  name: 'iotdb-confignode',
  version: '2.0.1-beta',
}

export interface DataNode {
  readonly host: string
  readonly port: number
  readonly restPort: number
  processId(): number | undefined
  /** As a crash would. */
  kill(): Promise<void>
  /** Starts it on its old data, after killing it if it still runs. */
  restart(): Promise<void>
}

export interface IotdbServer {
  /** Such as `iotdb://root:root@127.0.0.1:6667`, with every DataNode. */
  readonly url: string
  /** Of the first DataNode, if REST is on. */
  readonly restUrl?: string
  /** The certificate to trust, if TLS is on. */
  readonly caFile?: string
  readonly folder: string
  /** Whether the launcher chose Raft for data regions. */
  readonly hasRaft: boolean
  readonly dataNodes: readonly DataNode[]
  /** Settles when the first process of every DataNode has ended. */
  readonly exited: Promise<unknown>
  stop(): Promise<void>
}

const READY_LINES: Record<Role, string> = {
  ConfigNode: 'has successfully',
  DataNode: 'is set up successfully',
}

class ServerNode {
  jvm: Jvm | undefined

  constructor(
    readonly role: Role,
    readonly folder: string,
    readonly javaArguments: readonly string[],
  ) {}

  async start(): Promise<void> {
    await this.jvm?.kill()
    this.jvm = new Jvm(this.folder, this.javaArguments)
    await this.jvm.waitForOutput(READY_LINES[this.role])
  }
}

/** Starts a real IoTDB, and returns when it takes connections. */
export async function startIotdb(options: IotdbOptions = {}): Promise<IotdbServer> {
  const indexes = Array.from({ length: options.nodes ?? 1 }, (_, index) => index)
  const classPath = await resolveClassPath(IOTDB_ARTIFACT)
  const firstPort = options.port ?? (await findFreePorts(indexes.length * PORTS_A_NODE))
  for (const index of indexes) await requireFreePorts(firstPort, index, options)

  const folder =
    options.folder === undefined ? await mkdtemp(join(tmpdir(), 'iotdb-')) : resolve(options.folder)
  await mkdir(folder, { recursive: true })
  const certificate = options.tls ? await ensureCertificate(folder) : undefined
  const protocol = await protocolOf(join(folder, 'confignode'), options)
  const prepare = async (role: Role, name: string, index: number): Promise<ServerNode> => {
    const home = join(folder, name)
    await writeSettings(home, propertiesOf(firstPort, index, options, protocol, certificate))
    return new ServerNode(role, home, javaArgumentsOf(role, home, classPath, options.light))
  }
  const configNode = await prepare('ConfigNode', 'confignode', 0)
  const nodes = await Promise.all(indexes.map((index) => prepare('DataNode', `datanode-${index + 1}`, index)))

  const stop = async (): Promise<void> => {
    const isKept = options.folder !== undefined
    // A DataNode reports its shutdown to the ConfigNode, which must still be there.
    for (const group of [nodes, [configNode]]) {
      await Promise.all(group.map(({ jvm }) => (isKept ? jvm?.stop() : jvm?.kill())))
    }
    if (!isKept) await rm(folder, { recursive: true, force: true })
  }
  try {
    await configNode.start()
    await Promise.all(nodes.map((node) => node.start()))
  } catch (error) {
    await stop()
    throw error
  }

  const dataNodes = nodes.map((node, index): DataNode => {
    const { dn_rpc_port: port, rest_service_port: restPort } = portsOf(firstPort, index, options)
    return {
      host: HOST,
      port,
      restPort,
      processId: () => node.jvm?.processId,
      kill: async () => node.jvm?.kill(),
      restart: () => node.start(),
    }
  })
  const secure = options.tls ? 's' : ''
  return {
    url: `iotdb${secure}://root:root@${dataNodes.map(({ port }) => `${HOST}:${port}`).join(',')}`,
    restUrl: options.rest ? `iotdb+http${secure}://root:root@${HOST}:${dataNodes[0].restPort}` : undefined,
    caFile: certificate?.pemFile,
    folder,
    hasRaft: protocol === RAFT,
    dataNodes,
    exited: Promise.all(nodes.map(({ jvm }) => jvm?.exited)),
    stop,
  }
}

async function requireFreePorts(firstPort: number, index: number, options: IotdbOptions): Promise<void> {
  for (const [name, port] of Object.entries(portsOf(firstPort, index, options))) {
    if (name === 'rest_service_port' && !options.rest) continue
    if (!(await isPortFree(port))) throw new Error(`port ${port} (${name}) is in use: choose other ports`)
  }
}
