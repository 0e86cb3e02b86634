// npm run compat:bundlers -- [NAME…]
// Installs the packed package and the bundlers into a temporary folder, builds a small application with each, and runs
// it with and without the SQLite package. If IOTDB_URL is set, it also runs on that server.
import { mkdtemp, rename } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { randomHex } from '../../src/model/ids.js'
import { appIn, ROOT } from '../../test/support/built-package.js'
import { LACKS_SQLITE, runDeployed, WORKS } from '../../test/support/bundled-app.js'
import { npm } from '../../test/support/npm.js'
import { BUNDLERS, type Built } from './bundlers.js'

const names = process.argv.slice(2)
const unknown = names.find((name) => !BUNDLERS.some((bundler) => bundler.name === name))
if (unknown !== undefined) {
  console.error(`Unknown bundler ${unknown}. The names are ${BUNDLERS.map(({ name }) => name).join(', ')}`)
  process.exit(2)
}
const chosen = BUNDLERS.filter(({ name }) => names.length === 0 || names.includes(name))
const app = appIn(await mkdtemp(join(tmpdir(), 'bundlers-')))

function expectMatch(what: string, output: string, expected: RegExp): void {
  if (!expected.test(output)) throw new Error(`${what}: ${output}`)
}

async function check({ ask, bundle }: Built): Promise<void> {
  expectMatch('on SQLite', await ask('sqlite::memory:'), WORKS)
  const { IOTDB_URL } = process.env
  if (IOTDB_URL) expectMatch('on IoTDB', await ask(`${IOTDB_URL}/root.influx_tests.t${randomHex(6)}`), WORKS)

  const sqlite = join(app.folder, 'node_modules/@photostructure')
  await rename(sqlite, `${sqlite}-away`)
  try {
    expectMatch('without the SQLite package', await ask('sqlite::memory:'), LACKS_SQLITE)
    if (bundle) expectMatch('in another folder', (await runDeployed(...bundle)).withSqlite, WORKS)
  } finally {
    await rename(`${sqlite}-away`, sqlite)
  }
}

try {
  const { stdout: archive } = await npm(ROOT, 'pack', '--silent', '--pack-destination', app.folder)
  await app.write('package.json', '{ "private": true }')
  const tools = new Set(chosen.flatMap(({ packages }) => packages))
  await npm(app.folder, 'install', `./${archive.trim()}`, 'influx@5', ...tools)
  for (const { name, build } of chosen) {
    try {
      await check(await build(app))
      console.log(`ok ${name}`)
    } catch (error) {
      const { message, stdout = '' } = error as Error & { stdout?: string }
      console.log(`FAILED ${name}: ${message}${stdout}`)
      process.exitCode = 1
    }
  }
} finally {
  await app.remove()
}
