import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { build, type Plugin } from 'esbuild'
import { type App, PACKAGE_NAME } from '../../test/support/built-package.js'
import { runMocha, type SuiteResult } from './mocha.js'

/** Runs the tests of `packages/core`, in two groups: those that use only the public API, and the others. */
export async function runSuite(
  checkout: string,
  app: App,
): Promise<{ ours: SuiteResult; internal: SuiteResult }> {
  const core = join(checkout, 'packages/core')
  const source = join(core, 'src')
  const tests = readdirSync(join(core, 'test'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.test.ts'))
    .sort()
  const { metafile } = await build({
    absWorkingDir: core,
    entryPoints: tests.map((file) => join('test', file)),
    outdir: join(app.folder, 'suite'),
    bundle: true,
    platform: 'node',
    packages: 'external',
    metafile: true,
    logLevel: 'error',
    plugins: [redirectPublicApi(source)],
  })

  const ours: string[] = []
  const internal: string[] = []
  for (const [file, { inputs }] of Object.entries(metafile.outputs)) {
    const holdsUpstreamCode = Object.keys(inputs).some((input) => input.startsWith('src/'))
    ;(holdsUpstreamCode ? internal : ours).push(resolve(core, file))
  }
  return {
    ours: await runMocha(core, ours, join(app.folder, 'ours.json')),
    internal: await runMocha(core, internal, join(app.folder, 'internal.json')),
  }
}

/** Sends to our package every import of a module that upstream's index re-exports, in whole or as its default. */
function redirectPublicApi(source: string): Plugin {
  const publicModules = new Set([join(source, 'index.ts')])
  for (const file of publicModules) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(
      /^export (?:\*|\{default .*\}) from '(.+)'/gm,
    )) {
      publicModules.add(moduleAt(dirname(file), path))
    }
  }
  return {
    name: 'redirect-public-api',
    setup({ onResolve }) {
      onResolve({ filter: /^\./ }, ({ path, resolveDir }) =>
        publicModules.has(moduleAt(resolveDir, path)) ? { path: PACKAGE_NAME, external: true } : undefined,
      )
    },
  }
}

function moduleAt(folder: string, path: string): string {
  const base = resolve(folder, path)
  return existsSync(`${base}.ts`) ? `${base}.ts` : join(base, 'index.ts')
}
