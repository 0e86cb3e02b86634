// Bundles the console with its libraries into one flat folder, which the gateway serves.
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { build, type Metafile } from 'esbuild'

export async function buildConsole(root: string, folder: string): Promise<void> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['src/console/main.tsx'],
    outdir: folder,
    entryNames: '[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    target: ['es2022', 'chrome123', 'firefox125', 'safari17.5'],
    // The console only ever calls its gateway, so the SDK never loads its own engine.
    external: ['*/open/engine.js'],
    minify: true,
    legalComments: 'none',
    charset: 'utf8',
    logLevel: 'warning',
    metafile: true,
    write: false,
  })
  mkdirSync(folder, { recursive: true })
  const linked = new Map<string, string>()
  for (const { path, contents } of outputFiles) {
    const name = basename(path)
    const isMain = name.startsWith('main-')
    if (isMain) linked.set(name.endsWith('.css') ? 'styles' : 'script', name)
    // The main style sheet already holds those of all screens.
    if (isMain || !name.endsWith('.css')) writeFileSync(path, contents)
  }

  function add(key: string, extension: string, text: string): void {
    const name = `${key}-${createHash('sha256').update(text).digest('hex').slice(0, 8)}.${extension}`
    writeFileSync(join(folder, name), text)
    linked.set(key, name)
  }
  const source = (name: string): string => readFileSync(join(root, 'src/console', name), 'utf8')
  add('icon', 'svg', source('icon.svg'))
  add('licenses', 'txt', licensesOf(root, metafile))
  const page = source('index.html').replace(/console\/(\w+)/g, (_, key) => `console/${linked.get(key)}`)
  writeFileSync(join(folder, 'index.html'), page)
}

/** The licenses of the bundled libraries ask to be passed on with them. */
function licensesOf(root: string, { inputs }: Metafile): string {
  const homes = Object.keys(inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  )
  const notices = [...new Set(homes)].sort().map((home) => {
    const read = (file: string): string => readFileSync(join(root, home, file), 'utf8')
    const { name, license } = JSON.parse(read('package.json'))
    const file = readdirSync(join(root, home)).find((each) => /^licen[cs]e/i.test(each))
    return `${name}\n\n${file ? read(file).trim() : license}\n`
  })
  return notices.join(`\n${'-'.repeat(80)}\n`)
}
