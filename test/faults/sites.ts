// The stores that the harness runs on, each with the faults that it can have.
import { mkdtemp, open, rm, statfs } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type IotdbOptions, startIotdb } from '../../scripts/iotdb/launcher.js'
import { startProxy } from '../support/proxy.js'
import { TIMEOUT_MS } from './ledger.js'

/** Resolves once the fault is over. `pick` chooses by the run's seed. */
export type Fault = (pick: <Item>(items: readonly Item[]) => Item) => Promise<unknown>

export interface Site {
  /** For the writers and gateways. */
  readonly url: string
  /** Past the proxies. */
  readonly directUrl: string
  readonly faults: Readonly<Record<string, Fault>>
  close(): Promise<void>
}

const CLUSTER_OUTAGE_MS = 40_000
const LARGEST_DISK_TO_FILL = 512 * 1024 * 1024

/** `whileDown` is told when a DataNode is killed, and is answered just before it starts again. */
export async function iotdbSite(options: IotdbOptions, whileDown: () => () => void): Promise<Site> {
  const server = await startIotdb({ light: true, ...options })
  const proxies = await Promise.all(server.dataNodes.map(({ port }) => startProxy(port)))
  const isCluster = proxies.length > 1
  return {
    url: `iotdb://root:root@${proxies.map(({ port }) => `127.0.0.1:${port}`).join(',')}`,
    directUrl: server.url,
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
      await Promise.all(proxies.map((proxy) => proxy.close()))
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
    close: () => rm(folder, { recursive: true }),
  }
}
