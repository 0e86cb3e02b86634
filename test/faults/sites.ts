// The stores that the harness runs on, each with the faults that it can have.
import { mkdtemp, open, rm, statfs } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type IotdbOptions, startIotdb } from '../../scripts/iotdb/launcher.js'
import { ThriftClient } from '../../src/stores/iotdb/thrift/thrift-client.js'
import { startProxy } from '../support/proxy.js'
import { TIMEOUT_MS } from './ledger.js'
import type { Pick } from './random.js'
import { type Moment, startTripwire } from './tripwire.js'

/** Resolves once the fault is over. `pick` chooses by the run's seed. */
export type Fault = (pick: Pick) => Promise<unknown>

/** A way to the store for one process that is to be killed in the middle of a delete. */
export interface Trap {
  readonly url: string
  /** Resolves when it is time to kill. Call it as the work begins, which usually takes that long. */
  sprung(usualMs: number): Promise<unknown>
  /** Resolves once nothing that the killed process sent can still take effect. */
  close(): Promise<void>
}

export interface Site {
  /** For the writers and gateways. */
  readonly url: string
  /** Past the proxies. */
  readonly directUrl: string
  readonly faults: Readonly<Record<string, Fault>>
  /** Moves what the store has in memory into its files. */
  flush(): Promise<void>
  /** Kills the store's server and starts it again, if it has one. */
  crash(pick: Pick): Promise<void>
  trap(moment: Moment, pick: Pick): Promise<Trap>
  close(): Promise<void>
}

const CLUSTER_OUTAGE_MS = 40_000
const DELETE_STATEMENT = /DELETE (FROM|TIMESERIES|DATABASE) /
const LARGEST_DISK_TO_FILL = 512 * 1024 * 1024

/**
 * `path` is that of the store's URL, such as `root.influx`, or empty. `whileDown` is told when a DataNode is killed,
 * and is answered just before it starts again.
 */
export async function iotdbSite(
  options: IotdbOptions,
  path: string,
  whileDown: () => () => void,
): Promise<Site> {
  const server = await startIotdb({ light: true, ...options })
  const proxies = await Promise.all(server.dataNodes.map(({ port }) => startProxy(port)))
  const isCluster = proxies.length > 1
  const urlOf = (ends: readonly { port: number }[]): string =>
    `iotdb://root:root@${ends.map(({ port }) => `127.0.0.1:${port}`).join(',')}${path && `/${path}`}`
  const administrator = new ThriftClient({
    endpoints: server.dataNodes,
    username: 'root',
    password: 'root',
    poolSize: 2,
    connectTimeoutMs: TIMEOUT_MS,
    callTimeoutMs: 60_000,
    queryTimeoutMs: 60_000,
  })
  return {
    url: urlOf(proxies),
    directUrl: urlOf(server.dataNodes),
    flush: () => administrator.execute('FLUSH'),
    crash: (pick) => pick(server.dataNodes).restart(),
    async trap(moment, pick) {
      const wire = await startTripwire(pick(server.dataNodes).port, DELETE_STATEMENT, moment)
      return { url: urlOf([wire]), sprung: () => wire.tripped, close: wire.close }
    },
    faults: {
      async 'IoTDB killed and restarted'(pick) {
        const node = pick(server.dataNodes)
        await node.kill()
        const over = whileDown()
        await sleep(isCluster ? CLUSTER_OUTAGE_MS : 500)
        over()
        await node.restart()
      },
      async 'connections cut'(pick) {
        for (let cuts = 0; cuts < 5; cuts++) {
          pick(proxies).cut()
          await sleep(pick([10, 50, 200]))
        }
      },
      async 'connections stalled'(pick) {
        const proxy = pick(proxies)
        proxy.stall()
        await sleep(pick([1000, TIMEOUT_MS + 1000]))
        proxy.resume()
      },
    },
    async close() {
      await Promise.all([administrator, ...proxies].map((each) => each.close()))
      await server.stop()
    },
  }
}

/** `smallDisk` is a folder on a file system of its own, which is filled from time to time. */
export async function sqliteSite(smallDisk?: string): Promise<Site> {
  if (smallDisk) {
    const { blocks, bsize } = await statfs(smallDisk)
    if (blocks * bsize > LARGEST_DISK_TO_FILL)
      throw new Error(`${smallDisk} is not on a small file system of its own`)
  }
  const folder = await mkdtemp(join(smallDisk ?? tmpdir(), 'faults-'))
  const url = `sqlite:${join(folder, 'store.sqlite')}`
  async function fillDisk(): Promise<void> {
    const ballast = join(folder, 'ballast')
    const file = await open(ballast, 'w')
    await file.writeFile(Buffer.alloc(LARGEST_DISK_TO_FILL)).catch((error) => {
      if (error.code !== 'ENOSPC') throw error
    })
    await file.close()
    await sleep(3000)
    await rm(ballast)
  }
  return {
    url,
    directUrl: url,
    faults: smallDisk ? { 'disk full': fillDisk } : {},
    // The embedded store keeps nothing in memory and has no server. No proxy can watch it, so its trap goes by time.
    flush: async () => {},
    crash: async () => {},
    trap: async (_moment, pick) => ({
      url,
      sprung: (usualMs) => sleep(usualMs - pick([10, 30, 40, 45])),
      close: async () => {},
    }),
    close: () => rm(folder, { recursive: true }),
  }
}
