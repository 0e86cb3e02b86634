import { mkdir, rename } from 'node:fs/promises'
import { join } from 'node:path'
import { type App, createAppWithPackage, PACKAGE_NAME, run } from './built-package.js'

/** An app whose copy of our package has been through `npm pack`, so that it holds only what users get. */
export async function createAppWithPackedPackage(): Promise<App> {
  const app = await createAppWithPackage()
  const home = join(app.folder, 'node_modules', PACKAGE_NAME)
  const built = join(app.folder, 'built')
  await rename(home, built)
  await run('npm', ['pkg', 'delete', 'scripts'], { cwd: built })
  const { stdout } = await run('npm', ['pack', '--silent'], { cwd: built })
  await mkdir(home)
  await run('tar', ['-xzf', join(built, stdout.trim()), '-C', home, '--strip-components=1'])
  return app
}
