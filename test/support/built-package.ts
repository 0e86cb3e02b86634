import { execFile } from 'node:child_process'
import { cp, mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const PACKAGE_NAME = 'iotdb-influxdb-client'

export const run = promisify(execFile)

export interface App {
  readonly folder: string
  /** Runs Node there, and gives its standard output. It has to exit by itself, with 0. */
  node(args: readonly string[], env?: Readonly<Record<string, string>>): Promise<string>
  write(file: string, text: string): Promise<void>
  remove(): Promise<void>
}

/** Examples look at these, and a test must never reach the store that a developer has set there. */
export const CLEAN_ENV = {
  ...process.env,
  INFLUX_URL: undefined,
  INFLUX_TOKEN: undefined,
  INFLUX_ORG: undefined,
}

export function appIn(folder: string): App {
  return {
    folder,
    async node(args, env) {
      return (
        await run(process.execPath, args, {
          cwd: folder,
          env: { ...CLEAN_ENV, ...env },
          maxBuffer: 1 << 26,
          timeout: 170_000,
        })
      ).stdout
    },
    write: (file, text) => writeFile(join(folder, file), text),
    remove: () => rm(folder, { recursive: true, force: true }),
  }
}

/** An app with a fresh build of our package. It lies inside the checkout, whose other packages it can import. */
export async function createAppWithPackage(): Promise<App> {
  await mkdir(join(ROOT, '.cache'), { recursive: true })
  const app = appIn(await mkdtemp(join(ROOT, '.cache', 'app-')))
  const home = join(app.folder, 'node_modules', PACKAGE_NAME)
  await app.write('package.json', '{ "private": true }\n')
  await cp(join(ROOT, 'package.json'), join(home, 'package.json'))
  await app.node(['--import', 'tsx', join(ROOT, 'scripts/build.ts'), join(home, 'dist')])
  return app
}
