// Builds the package into dist/, or into the folder given as the argument.
import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join, relative, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import * as upstream from '@influxdata/influxdb-client'
import { type BuildOptions, build, transform } from 'esbuild'
import { buildConsole } from './build-console.js'

const root = fileURLToPath(new URL('..', import.meta.url))
const dist = process.argv[2] ? resolve(process.argv[2]) : join(root, 'dist')

/** Each `import()` becomes a file of its own. Dependencies stay outside, so that upstream's objects are the app's. */
const SHARED = {
  absWorkingDir: root,
  bundle: true,
  splitting: true,
  format: 'esm',
  packages: 'external',
  chunkNames: 'chunks/[name]-[hash]',
  charset: 'utf8',
  logLevel: 'warning',
} satisfies BuildOptions

const NODE = { ...SHARED, platform: 'node', target: 'node20' } satisfies BuildOptions

/** On this platform esbuild obeys the `browser` field of package.json, which replaces the files that need Node. */
const BROWSER = { ...SHARED, platform: 'browser', target: 'es2022' } satisfies BuildOptions

/** The modules that `exports` in package.json names. */
const PUBLIC_ENTRIES = ['index', 'influx', 'register']

/** The modules that `register` hands to Node by their paths. */
const REGISTER_ENTRIES = ['register/hooks', 'register/client']

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

/**
 * Under npm's `overrides`, our `export *` is of ourselves. Without these lines a program's `import { Point }` would
 * then fail to link, before src/open/upstream.ts could say what to do. That file reads them before they are set, hence `var`.
 */
function upstreamByName(): string {
  const names = Object.keys(upstream).filter((name) => name !== 'InfluxDB')
  const lines = names.map((name) => `var $${name} = $upstream.${name};\nexport { $${name} as ${name} };\n`)
  return `import * as $upstream from "@influxdata/influxdb-client";\n${lines.join('')}`
}

/** esbuild splits only ES modules, so CommonJS is those files converted. Jest cannot run a real `import()`. */
async function buildLibrary(): Promise<void> {
  const outdir = join(dist, 'esm')
  const { outputFiles } = await build({
    ...NODE,
    entryPoints: [...PUBLIC_ENTRIES, ...REGISTER_ENTRIES].map((name) => `src/${name}.ts`),
    outdir,
    write: false,
  })
  for (const { path, text } of outputFiles) {
    const name = relative(outdir, path)
    // The preload is CommonJS only, so that all the copies which it replaces share one engine.
    if (!name.startsWith('register')) write(path, name === 'index.js' ? text + upstreamByName() : text)
    const { code } = await transform(text, {
      format: 'cjs',
      platform: 'node',
      target: NODE.target,
      charset: NODE.charset,
      supported: { 'dynamic-import': false },
      define: { 'import.meta.url': 'undefined' },
      banner: "'use strict';",
    })
    write(join(dist, 'cjs', name), code)
  }
  write(join(dist, 'cjs/package.json'), '{ "type": "commonjs" }\n')
}

/** Keeps only the declarations that the entry points reach. */
function buildTypes(): void {
  const all = mkdtempSync(join(tmpdir(), 'declarations-'))
  try {
    const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc')
    const flags = [
      '--noEmit',
      'false',
      '--declaration',
      '--emitDeclarationOnly',
      '--noCheck',
      '--outDir',
      all,
    ]
    execFileSync(process.execPath, [tsc, '--project', root, ...flags], { stdio: 'inherit' })
    const reached = new Set(PUBLIC_ENTRIES.map((name) => `${name}.d.ts`))
    for (const file of reached) {
      const text = readFileSync(join(all, file), 'utf8')
      for (const [, path] of text.matchAll(/(?:from |import\()['"](\.[^'"]*)\.js['"]/g)) {
        reached.add(join(dirname(file), `${path}.d.ts`))
      }
      for (const format of ['esm', 'cjs']) write(join(dist, format, file), text)
    }
  } finally {
    rmSync(all, { recursive: true })
  }
}

for (const part of ['esm', 'cjs', 'browser', 'cli', 'console'])
  rmSync(join(dist, part), { recursive: true, force: true })
await Promise.all([
  buildLibrary(),
  build({ ...NODE, entryPoints: ['src/cli/main.ts'], outdir: join(dist, 'cli') }),
  build({ ...BROWSER, entryPoints: ['src/index.ts'], outdir: join(dist, 'browser') }),
  buildConsole(root, join(dist, 'console')),
])
buildTypes()
