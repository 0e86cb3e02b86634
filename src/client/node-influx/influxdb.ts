import { type IClusterConfig, type ISingleHostConfig, InfluxDB as NodeInfluxDB } from 'influx'
import { routeToStore } from './config.js'
import type { StoreAgent } from './store-agent.js'

/** By pool, since a private field would break a client that a framework has wrapped in a Proxy. */
const agents = new WeakMap<object, StoreAgent>()

/**
 * node-influx's client, which also takes a store's URL, in place of its own URL or as a `host`.
 *
 * @example
 * new InfluxDB('iotdb://root:root@localhost:6667/plant')
 * new InfluxDB({ host: 'sqlite::memory:', database: 'plant' })
 */
export class InfluxDB extends NodeInfluxDB {
  constructor(options?: ISingleHostConfig | IClusterConfig | string) {
    const routed = routeToStore(options)
    super((routed?.config ?? options) as IClusterConfig)
    if (routed) agents.set(poolOf(this), routed.agent)
  }

  /**
   * Closes the store, for every client that shares it, once the writes under way have ended. The next request opens
   * it again, so `sqlite::memory:` starts empty. No program needs this in order to exit.
   */
  async close(): Promise<void> {
    await agents.get(poolOf(this))?.closeStore()
  }
}

function poolOf(client: InfluxDB): object {
  return Reflect.get(client, '_pool')
}
