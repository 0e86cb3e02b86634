// Gives stores to a program's own copy of node-influx. The copy is kept, since ours is only an optional peer.
import { readFileSync } from 'node:fs'
import { join, sep } from 'node:path'
import type { IClusterConfig, InfluxDB } from 'influx'
import { type Config, routeToStore } from '../client/node-influx/config.js'
import { redirects } from './environment.js'

/** Where node-influx 5 has its main module. */
const MAIN = sep + join('lib', 'src', 'index.js')

export function extendIfNodeInflux(file: string, exports: { InfluxDB?: typeof InfluxDB }): void {
  if (!file.endsWith(MAIN) || typeof exports?.InfluxDB !== 'function') return
  if (packageNameAt(file.slice(0, -MAIN.length)) !== 'influx') return
  exports.InfluxDB = class InfluxDB extends exports.InfluxDB {
    constructor(options?: Config | string) {
      const routed = routeToStore(options, (url) => redirects.storeFor(url))
      super((routed?.config ?? options) as IClusterConfig)
    }
  }
}

/** The folder's own name says nothing, since a package may be linked or installed under an alias. */
function packageNameAt(folder: string): unknown {
  try {
    return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).name
  } catch {
    return undefined
  }
}
