// How each bundler is run: with no setting but the entry, the output and that the target is Node.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { type App, run } from '../../test/support/built-package.js'
import { MAIN, probeSource } from '../../test/support/bundled-app.js'

export interface Built {
  /** Runs the application on a store, and gives what it reports. */
  ask(store: string): Promise<string>
  /** The folder and the main file, if they hold everything. */
  readonly bundle?: [folder: string, main: string]
}

export interface Bundler {
  readonly name: string
  readonly packages: readonly string[]
  build(app: App): Promise<Built>
}

/** `script` is an ES module that bundles the file `entry` into the folder `out`, and throws on a warning. */
function scripted(
  name: string,
  packages: string[],
  source: 'esm' | 'cjs',
  main: string,
  script: string,
): Bundler {
  return {
    name,
    packages,
    async build(app) {
      const [entry, out] = [`${name}.${source === 'esm' ? 'mjs' : 'cjs'}`, join(app.folder, 'out', name)]
      await app.write(entry, probeSource(source) + MAIN)
      await app.write('build.mjs', `const [entry, out] = process.argv.slice(2)\n${script}`)
      await app.node(['build.mjs', join(app.folder, entry), out])
      return { ask: (store) => app.node([join(out, main)], { STORE: store }), bundle: [out, main] }
    },
  }
}

const webpackLike = (imports: string) => `${imports}
  bundle({ mode: 'production', target: 'node', entry, output: { path: out } }, (error, stats) => {
    if (error || stats.hasErrors() || stats.hasWarnings()) throw error ?? new Error(stats.toString('errors-warnings'))
  })`
const WEBPACK = webpackLike("import bundle from 'webpack'")
const RSPACK = webpackLike("import { rspack as bundle } from '@rspack/core'")

const ROLLUP = `import { rollup } from 'rollup'
  import commonjs from '@rollup/plugin-commonjs'
  import resolve from '@rollup/plugin-node-resolve'
  const onwarn = (warning) => { if (warning.code === 'UNRESOLVED_IMPORT') throw warning }
  const bundle = await rollup({ input: entry, plugins: [resolve({ exportConditions: ['node'] }), commonjs()], onwarn })
  await bundle.write({ dir: out, format: 'cjs', entryFileNames: 'main.js' })`

const ROLLDOWN = `import { build } from 'rolldown'
  await build({ input: entry, platform: 'node', output: { dir: out, entryFileNames: 'main.mjs', chunkFileNames: '[hash].mjs' } })`

const NCC = `import { execFileSync } from 'node:child_process'
  execFileSync(process.execPath, ['node_modules/@vercel/ncc/dist/ncc/cli.js', 'build', entry, '-o', out])`

const NEXT = 'node_modules/next/dist/bin/next'
const NEXT_ENV = { ...process.env, NEXT_TELEMETRY_DISABLED: '1' }

/** A route handler of the app router, where Next.js bundles every dependency. */
function next(name: string, ...flags: string[]): Bundler {
  return {
    name,
    packages: ['next@16', 'react@19', 'react-dom@19'],
    async build(app) {
      await mkdir(join(app.folder, 'app'), { recursive: true })
      await app.write(
        'app/route.js',
        `${probeSource('esm')}
        export const dynamic = 'force-dynamic'
        export const GET = async () => new Response(await probe(process.env.STORE))`,
      )
      const { stdout, stderr } = await run(process.execPath, [NEXT, 'build', ...flags], {
        cwd: app.folder,
        env: NEXT_ENV,
      })
      if (/with warnings|encountered \d+ warning/i.test(stdout + stderr)) throw new Error(stdout + stderr)
      return { ask: (store) => askNext(app, store) }
    },
  }
}

async function askNext(app: App, store: string): Promise<string> {
  const server = spawn(process.execPath, [NEXT, 'start', '--hostname', '127.0.0.1', '--port', '0'], {
    cwd: app.folder,
    env: { ...NEXT_ENV, STORE: store },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(server, 'exit')
  try {
    let output = ''
    for await (const chunk of server.stdout.iterator({ destroyOnReturn: false })) {
      output += chunk
      const url = /http:\/\/127\.0\.0\.1:\d+/.exec(output)?.[0]
      if (url && output.includes('Ready')) return await (await fetch(url)).text()
    }
    throw new Error(`next start ended: ${output}`)
  } finally {
    server.kill('SIGKILL')
    await exited
  }
}

export const BUNDLERS: readonly Bundler[] = [
  scripted('webpack', ['webpack@5'], 'esm', 'main.js', WEBPACK),
  scripted('webpack-cjs', ['webpack@5'], 'cjs', 'main.js', WEBPACK),
  scripted('rspack', ['@rspack/core@2'], 'esm', 'main.js', RSPACK),
  scripted(
    'rollup',
    ['rollup@4', '@rollup/plugin-commonjs@29', '@rollup/plugin-node-resolve@16'],
    'esm',
    'main.js',
    ROLLUP,
  ),
  scripted('rolldown', ['rolldown@1'], 'esm', 'main.mjs', ROLLDOWN),
  scripted('ncc', ['@vercel/ncc@0.45'], 'cjs', 'index.cjs', NCC),
  next('next-turbopack'),
  next('next-webpack', '--webpack'),
]
