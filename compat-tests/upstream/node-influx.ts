// npm run compat:node-influx -- DIR [STORE]
// DIR is a checkout of node-influx/node-influx at v5.12.0. It is only read. Its integration tests run on the store at
// the URL STORE, by default one in memory. They drop and create the database influx_test_db.
import { existsSync, readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { build, type Plugin } from 'esbuild'
import { createAppWithPackage, PACKAGE_NAME } from '../../test/support/built-package.js'
import { report, runMocha } from './mocha.js'

const [directory = '', store = 'sqlite::memory:'] = process.argv.slice(2)
const checkout = resolve(process.env.INIT_CWD ?? '', directory)
const folder = join(checkout, 'test/integrate')
if (!existsSync(folder)) {
  console.error(
    'usage: npm run compat:node-influx -- DIR [STORE], where DIR is a checkout of node-influx/node-influx v5.12.0',
  )
  process.exit(2)
}

const swapImport: Plugin = {
  name: 'swap-import',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\.\/\.\.\/src$/ }, () => ({ path: `${PACKAGE_NAME}/influx`, external: true }))
  },
}

const app = await createAppWithPackage()
try {
  const tests = readdirSync(folder).filter((file) => file.endsWith('.test.ts'))
  const outdir = join(app.folder, 'suite')
  await build({
    entryPoints: tests.map((file) => join(folder, file)),
    outdir,
    bundle: true,
    platform: 'node',
    packages: 'external',
    logLevel: 'error',
    plugins: [swapImport],
  })
  const files = tests.map((file) => join(outdir, file.replace(/ts$/, 'js')))
  // This is how the tests take their server.
  const env = { INFLUX_HOST: JSON.stringify({ host: store }), INFLUX_TEST_DB: 'influx_test_db' }
  const result = await runMocha(checkout, files, join(app.folder, 'report.json'), env)
  report("node-influx's integration tests", result)
  if (result.tests === 0 || result.passed < result.tests) process.exitCode = 1
} finally {
  await app.remove()
}
