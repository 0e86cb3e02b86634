import type { Target } from '../../files/load.js'
import { FileLoader, type LoaderSettings } from '../../files/loader.js'
import { messageOf } from '../../model/errors.js'
import { DEFAULT_LIMITS, type Limits } from '../../model/limits.js'
import { limitsOf } from '../../open/limits.js'
import type { WriteFlags } from '../commands/write.js'
import { forEachOverlapped } from '../overlap.js'
import { remoteGatewayOf } from '../remote-gateway.js'
import { storeUrlOf } from '../store-flags.js'
import { counted, note, say, warn, withProgress } from '../terminal.js'
import { withDatabase } from '../with-database.js'
import { bytesOf, placeOf, requireFile } from './open.js'
import { gatewayTarget, storeTarget } from './targets.js'

export async function write(files: readonly string[], flags: WriteFlags): Promise<void> {
  const gateway = remoteGatewayOf(flags)
  const names = files.length > 0 ? files : ['-']
  // A misspelled name should not come to light only after the files before it.
  const sizes = await Promise.all(names.map(requireFile))
  const writeAll = async (target: Target, limits: Limits): Promise<void> => {
    let refused = 0
    for (const [at, file] of names.entries())
      refused += await writeFile(file, sizes[at], { ...flags, target, limits })
    if (refused > 0) throw new Error(`the store refused ${counted(refused, 'point')}, and has the rest`)
  }
  if (gateway && flags.mergeTimes)
    throw new Error('--merge-times has no effect through a gateway: give it to serve')
  if (gateway) return writeAll(gatewayTarget(gateway), DEFAULT_LIMITS)
  const url = storeUrlOf(flags)
  await withDatabase(url, (database) =>
    writeAll(storeTarget(database, url.options.createBuckets ?? true), limitsOf(url.options)),
  )
}

/** Returns how many points the store refused. A fault in the file ends the write. */
async function writeFile(file: string, size: number, settings: LoaderSettings): Promise<number> {
  const name = placeOf(file)
  const loader = new FileLoader(file, settings, {
    warn: (message) => warn(`${name}, ${message}`),
    note: (message) => note(`${name}: ${message}`),
  })
  try {
    await withProgress(name, (advance) => {
      const onBytes = (bytes: number): void =>
        advance(counted(loader.written, 'point'), size > 0 ? bytes / size : undefined)
      return forEachOverlapped(loader.read(bytesOf(file), { onBytes }), (load) => loader.store(load))
    })
  } catch (error) {
    const kept = loader.written > 0 ? `\n${loader.describeKept()}` : ''
    throw new Error(`${placeOf(file, error)}: ${messageOf(error)}${kept}`)
  }
  await loader.finish()
  say(`${name}: wrote ${counted(loader.written, 'point')}`)
  return loader.refused
}
