// An application for bundlers to build, and the checks of what they built.
import { cp, mkdir, mkdtemp, realpath, symlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { appIn, PACKAGE_NAME, ROOT } from './built-package.js'

/** Defines `probe(url)`, which writes and then reads with each language, so that the lazy chunks load too. */
export function probeSource(format: 'esm' | 'cjs', { withNodeInflux = true } = {}): string {
  const load = (name: string, from: string) =>
    format === 'esm'
      ? `import { InfluxDB as ${name} } from '${from}'`
      : `const ${name} = require('${from}').InfluxDB`
  const influxql = withNodeInflux
    ? `new NodeInflux({ host: url, database: 'b' }).query('SELECT v FROM m')`
    : `client.influxql('SELECT v FROM m', { database: 'b' })`
  return `${load('Client', PACKAGE_NAME)}
    ${withNodeInflux ? load('NodeInflux', `${PACKAGE_NAME}/influx`) : ''}
    async function probe(url) {
      try {
        const client = new Client({ url, timeout: 60000 })
        await client.write('m v=7 1000000000', { bucket: 'b' })
        const flux = 'from(bucket: "b") |> range(start: 0) |> filter(fn: (r) => r._field =~ /v/)'
        const [row] = await client.getQueryApi('o').collectRows(flux)
        const [{ v }] = await ${influxql}
        return 'read ' + row._value + ' and ' + v
      } catch (error) {
        return 'failed: ' + error.message
      }
    }
    `
}

export const MAIN = 'probe(process.env.STORE).then(console.log)\n'
export const WORKS = /^read 7 and 7$/m
export const LACKS_SQLITE = /^failed: .*needs the optional package @photostructure\/sqlite/

/** Runs a copy of a bundle's folder away from any node_modules, first alone and then beside the SQLite package. */
export async function runDeployed(
  folder: string,
  main: string,
): Promise<{ alone: string; withSqlite: string }> {
  const app = appIn(await mkdtemp(join(tmpdir(), 'deployed-')))
  const start = () => app.node([main], { STORE: 'sqlite::memory:', NODE_PATH: '' })
  try {
    await cp(folder, app.folder, { recursive: true })
    const alone = await start()
    const scope = 'node_modules/@photostructure'
    await mkdir(join(app.folder, 'node_modules'))
    await symlink(await realpath(join(ROOT, scope)), join(app.folder, scope))
    return { alone, withSqlite: await start() }
  } finally {
    await app.remove()
  }
}
