// The code under test: the SDK and the command of one checkout, run from their source. It may be another checkout
// than the harness's own, which is how one shows that the harness finds a fault of an earlier version.
import { join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

export const OWN_CHECKOUT = fileURLToPath(new URL('../..', import.meta.url))

export function importFrom(checkout: string, file: string) {
  return import(pathToFileURL(resolve(checkout, file)).href)
}

export function sdkOf(checkout: string): Promise<typeof import('../../src/index.js')> {
  return importFrom(checkout, 'src/index.ts')
}

/** Node's arguments for running `iotdb-influx`. */
export function commandOf(checkout: string): string[] {
  return ['--import', 'tsx', join(resolve(checkout), 'src/cli/main.ts')]
}
