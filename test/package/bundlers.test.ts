// The bundlers that the checkout has anyway. `npm run compat:bundlers` tries the others, and Next.js.
import { join } from 'node:path'
import { build as esbuild } from 'esbuild'
import { build as vite } from 'vite'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { type App, createAppWithPackage } from '../support/built-package.js'
import { LACKS_SQLITE, MAIN, probeSource, runDeployed, WORKS } from '../support/bundled-app.js'

let app: App
beforeAll(async () => {
  app = await createAppWithPackage()
})
afterAll(() => app.remove())

async function expectToRun(folder: string, main: string) {
  const { alone, withSqlite } = await runDeployed(join(app.folder, folder), main)
  expect(alone).toMatch(LACKS_SQLITE)
  expect(withSqlite).toMatch(WORKS)
}

it.each([
  ['esm', 'cjs'],
  ['cjs', 'cjs'],
  ['esm', 'esm'],
] as const)('esbuild bundles %s as %s', async (source, format) => {
  const name = `${source}-${format}`
  const main = format === 'esm' ? 'main.mjs' : 'main.cjs'
  // In an ES module that esbuild makes, no CommonJS package can require Node's modules, and node-influx is one.
  await app.write(`${name}.js`, probeSource(source, { withNodeInflux: format === 'cjs' }) + MAIN)
  const { warnings } = await esbuild({
    entryPoints: [join(app.folder, `${name}.js`)],
    outfile: join(app.folder, name, main),
    bundle: true,
    platform: 'node',
    minify: true,
    format,
  })
  expect(warnings).toEqual([])
  await expectToRun(name, main)
})

it("Vite's server build, which is Rollup's, bundles it", async () => {
  await app.write('main.js', probeSource('esm') + MAIN)
  await vite({
    root: app.folder,
    configFile: false,
    logLevel: 'error',
    // By default Vite would leave the package outside, and so prove nothing.
    ssr: { noExternal: true },
    build: { ssr: 'main.js', outDir: 'vite' },
  })
  await expectToRun('vite', 'main.mjs')
})
