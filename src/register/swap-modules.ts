// Has Node hand out our clients wherever a program loads InfluxDB's, however deep in node_modules its copy lies.
import Module from 'node:module'
import { join, sep } from 'node:path'
import { pathToFileURL } from 'node:url'
import { isMainThread, parentPort } from 'node:worker_threads'
import { type HookData, initialize, resolve, UPSTREAM } from './hooks.js'
import { extendIfNodeInflux } from './node-influx.js'

/** What Node's types leave out: CommonJS's loader, which is the only hook for `require` on Node 20, and newer hooks. */
interface Loader {
  _load(request: string, parent: Module | undefined, ...more: unknown[]): unknown
  readonly prototype: { load(this: Module, file: string): void }
  readonly registerHooks?: (hooks: { resolve: typeof resolve }) => void
}

const loader = Module as unknown as Loader

/** `home` is the folder of the CommonJS build. */
export function swapModules(home: string): void {
  const replacement = join(home, 'register', 'client.js')
  hookRequire(home, replacement)
  hookImport(join(home, 'register', 'hooks.js'), {
    home: `${pathToFileURL(home)}/`,
    replacement: pathToFileURL(replacement).href,
  })
}

function hookRequire(home: string, replacement: string): void {
  const loadRequest = loader._load
  loader._load = function (request, parent, ...more): unknown {
    const isSwapped = request === UPSTREAM && !parent?.filename?.startsWith(home + sep)
    return loadRequest.call(this, isSwapped ? replacement : request, parent, ...more)
  }
  // node-influx is CommonJS, so an `import` of it ends here too.
  const loadFile = loader.prototype.load
  loader.prototype.load = function (file): void {
    loadFile.call(this, file)
    extendIfNodeInflux(file, this.exports)
  }
}

function hookImport(hooksFile: string, data: HookData): void {
  if (loader.registerHooks) {
    initialize(data)
    loader.registerHooks({ resolve })
    return
  }
  if (!Module.register) throw new Error('iotdb-influxdb-client/register needs Node 20.6 or later')
  // Node runs `--require` again in the hooks' thread, which alone has no parent's port.
  if (isMainThread || parentPort) Module.register(pathToFileURL(hooksFile), { data })
}
