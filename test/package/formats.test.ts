import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build, type Rollup } from 'vite'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { type App, createAppWithPackage, PACKAGE_NAME, ROOT } from '../support/built-package.js'

const UPSTREAM = '@influxdata/influxdb-client'

let app: App
beforeAll(async () => {
  app = await createAppWithPackage()
})
afterAll(() => app.remove())

describe.each([
  ['mjs', `import * as ours from '${PACKAGE_NAME}'; import * as upstream from '${UPSTREAM}'`],
  ['cjs', `const ours = require('${PACKAGE_NAME}'); const upstream = require('${UPSTREAM}')`],
])('from a .%s file', (extension, imports) => {
  const evaluate = async (code: string) => {
    await app.write(
      `check.${extension}`,
      `${imports}\n;(async () => { ${code} })().then((x) => console.log(JSON.stringify(x)))`,
    )
    return JSON.parse(await app.node([`check.${extension}`]))
  }

  it("every export of upstream's is there, the same object but for InfluxDB", async () => {
    expect(
      await evaluate('return Object.keys(upstream).filter((name) => ours[name] !== upstream[name])'),
    ).toEqual(['InfluxDB'])
  })

  it('/full is the same module', async () => {
    const full = `${extension === 'mjs' ? 'await import' : 'require'}('${PACKAGE_NAME}/full')`
    expect(await evaluate(`return (${full}) === ours`)).toBe(true)
  })

  it("/influx has every export of node-influx's, by name and as its default", async () => {
    const load = extension === 'mjs' ? 'await import' : 'require'
    const differences = await evaluate(`
      const [theirs, swapped] = [${load}('influx'), ${load}('${PACKAGE_NAME}/influx')]
      const names = Object.keys(theirs.default ?? theirs)
      await new swapped.default.InfluxDB('sqlite::memory:').createDatabase('d')
      return [swapped, swapped.default].map((module) => names.filter((name) => module[name] !== theirs[name]))`)
    expect(differences).toEqual([['InfluxDB'], ['InfluxDB']])
  })

  it("a script writes, reads, catches upstream's HttpError and exits by itself", async () => {
    const result = await evaluate(`
      const client = new ours.InfluxDB('sqlite::memory:')
      await client.write('m v=7 1', { bucket: 'b' })
      const [row] = await client.getQueryApi('o').collectRows('from(bucket: "b") |> range(start: 0)')
      const error = await client.getQueryApi('o').collectRows('from(').catch((error) => error)
      return [row._value, client instanceof upstream.InfluxDB, error instanceof upstream.HttpError]`)
    expect(result).toEqual([7, true, true])
  })
})

it('loads neither the engine nor a dependency before the first request, and needs no import() in CommonJS', async () => {
  await app.write(
    'lazy.cjs',
    `require('${UPSTREAM}')
    const before = new Set(Object.keys(require.cache))
    const loaded = () => Object.keys(require.cache).filter((file) => !before.has(file))
    const bytes = () => loaded().reduce((sum, file) => sum + require('node:fs').statSync(file).size, 0)
    const client = new (require('${PACKAGE_NAME}').InfluxDB)('sqlite::memory:')
    const idle = bytes()
    client.influxql('SHOW DATABASES').then(() => console.log(JSON.stringify({ idle, files: loaded() })))`,
  )
  const { idle, files } = JSON.parse(await app.node(['lazy.cjs']))
  expect(idle).toBeLessThan(40_000)
  expect(files.join()).toContain('@photostructure')
  for (const file of files.filter((name: string) => name.includes(join('dist', 'cjs')))) {
    expect(await readFile(file, 'utf8')).not.toMatch(/\bimport\("/)
  }
  expect(files.join()).not.toMatch(/kafka|commander|node_modules.influx\b/)
})

it.each([
  ['nodenext', 'nodenext'],
  ['node16', 'node16'],
  ['preserve', 'bundler'],
])("has upstream's types and its own under module %s", async (module, moduleResolution) => {
  const declarations = await readFile(join(ROOT, 'node_modules', UPSTREAM, 'dist/index.d.ts'), 'utf8')
  const names = /^export \{ (.+) \};$/m.exec(declarations)?.[1]
  expect(names).toContain('type QueryApi')
  const source = `
    export { ${names} } from '${PACKAGE_NAME}'
    export { InfluxDB as Full } from '${PACKAGE_NAME}/full'
    import * as ours from '${PACKAGE_NAME}'
    import * as upstream from '${UPSTREAM}'
    import { BucketsAPI } from '${UPSTREAM}-apis'
    export const superset: Omit<typeof upstream, 'default'> = ours
    const options: upstream.ClientOptions = { url: 'sqlite::memory:' }
    const client = new ours.InfluxDB({ ...options, mergeTimes: true, maxWindows: 5 })
    export const buckets = new BucketsAPI(client)
    export const rows: Promise<{ a: bigint }[]> = client.influxql<{ a: bigint }>('', { params: { a: 1n } })
    export const plan: Promise<ours.WritePlan> = client.explain({ write: '', bucket: 'b' })
    import '${PACKAGE_NAME}/register'
    import Influx, { FieldType, type IPoint, InfluxDB as NodeInflux } from '${PACKAGE_NAME}/influx'
    const schema: Influx.ISchemaOptions[] = [{ measurement: 'm', tags: [], fields: { v: FieldType.FLOAT } }]
    const old: NodeInflux = new Influx.InfluxDB({ host: 'sqlite::memory:', schema })
    export const write = (points: IPoint[]): Promise<void> => old.writePoints(points).then(() => old.close())
    export const theirs: import('influx').InfluxDB = old
    // @ts-expect-error
    new NodeInflux({ port: 'x' })
    // @ts-expect-error
    client.write('', { bucket: 'b', dialect: 'lindorm', protocol: 'line' })`
  const files = ['types.mts', 'types.cts']
  for (const file of files) await app.write(file, source)
  const compilerOptions = {
    module,
    moduleResolution,
    target: 'es2020',
    strict: true,
    noEmit: true,
    types: [],
  }
  await app.write('tsconfig.json', JSON.stringify({ compilerOptions, files }))
  const faults = await app
    .node([join(ROOT, 'node_modules/typescript/bin/tsc')])
    .catch((error) => error.stdout || error)
  expect(faults).toBe('')
})

describe('under Vite, gzipped', () => {
  async function bundle(name: string) {
    await app.write('index.html', '<script type="module" src="./page.js"></script>')
    await app.write(
      'page.js',
      `import { InfluxDB, Point } from '${name}'\nObject.assign(window, { InfluxDB, Point })`,
    )
    const result = await build({
      root: app.folder,
      configFile: false,
      logLevel: 'error',
      build: { write: false },
    })
    return (result as Rollup.RollupOutput).output.filter((file) => file.type === 'chunk')
  }
  const sizeOf = (some: Iterable<Rollup.OutputChunk>) =>
    [...some].reduce((sum, { code }) => sum + gzipSync(code).length, 0)

  let upstream: Rollup.OutputChunk[]
  let main: Rollup.OutputChunk[]
  let full: Rollup.OutputChunk[]
  beforeAll(async () => {
    upstream = await bundle(UPSTREAM)
    main = await bundle(PACKAGE_NAME)
    full = await bundle(`${PACKAGE_NAME}/full`)
  })

  it('nothing of Node is imported', () => {
    expect([...main, ...full].flatMap((chunk) => chunk.moduleIds).join()).not.toContain(
      'vite-browser-external',
    )
  })

  it('an http:// app pays under 5 KB over upstream', () => {
    for (const chunks of [main, full]) {
      const entry = chunks.filter((chunk) => chunk.isEntry)
      const extra = sizeOf(entry) - sizeOf(upstream)
      console.info(`over upstream: ${extra} bytes`)
      expect(entry).toMatchObject([{ imports: [] }])
      expect(extra).toBeLessThan(5000)
    }
  })

  it('/full is the same bundle', () => {
    expect(full.map(({ code }) => code)).toEqual(main.map(({ code }) => code))
  })

  /** The chunks that hold these files of the package, and all that they import, other than the entry point. */
  function loadedBy(...files: string[]) {
    const asked = new RegExp(`chunks/(${files.join('|')})-\\w+\\.js$`)
    const loaded = new Set(main.filter((chunk) => chunk.moduleIds.some((id) => asked.test(id))))
    expect(loaded.size).toBe(files.length)
    for (const { imports } of loaded) {
      for (const chunk of main) if (!chunk.isEntry && imports.includes(chunk.fileName)) loaded.add(chunk)
    }
    return [...loaded]
  }

  /** Each feature's first file, and a message that only its code has. */
  const FEATURES = {
    flux: 'returns no streaming data',
    influxql: 'the work of running the subqueries',
    'named-routes': 'a data point must be a JSON object',
  }

  it.each(['writing', ...Object.keys(FEATURES)])('a page downloads no other feature for %s', (feature) => {
    const loaded = loadedBy('engine', 'rest-store', ...(feature in FEATURES ? [feature] : []))
    console.info(`${feature}: ${sizeOf(loaded)} of ${sizeOf(main.filter((chunk) => !chunk.isEntry))} bytes`)
    const holds = (text: string) => loaded.some(({ code }) => code.includes(text))
    for (const [name, message] of Object.entries(FEATURES))
      expect(holds(message), name).toBe(name === feature)
    expect(holds('error parsing regexp'), 're2js').toBe(feature === 'flux' || feature === 'influxql')
  })
})
