import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { jarFolderOf, resolveClassPath } from '../../scripts/iotdb/maven.js'
import { openGateway } from '../../test/dialects/support.js'
import { TOKEN } from '../../test/support/gateway.js'
import { describeWith, JAVA, program } from '../../test/support/requirements.js'

const TAOS_WS = { group: 'pypi', name: 'taos-ws-py', version: '0.7.0' }
const HITSDB = { group: 'com.aliyun', name: 'hitsdb-client', version: '0.3.7' }
const PYTHON = program('python3')

const run = promisify(execFile)
const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url))

/** A requirement that is met if the client can be installed, with the path that it is loaded from. */
async function installed(name: string, install: () => Promise<string>) {
  try {
    return { name, isMet: true, path: await install() }
  } catch (error) {
    return { name: `${name} (${error.message.trim().split('\n').at(-1)})`, isMet: false, path: '' }
  }
}

/** Into the user's cache, beside the jars. */
async function installFromPypi(artifact: typeof TAOS_WS) {
  const folder = jarFolderOf(artifact)
  if (existsSync(folder)) return folder
  await mkdir(dirname(folder), { recursive: true })
  const partial = await mkdtemp(`${folder}.partial-`)
  try {
    await run('python3', [
      '-m',
      'pip',
      'install',
      '--quiet',
      '--target',
      partial,
      `${artifact.name}==${artifact.version}`,
    ])
    await rename(partial, folder)
  } finally {
    await rm(partial, { recursive: true, force: true })
  }
  return folder
}

const [taosWs, hitsdb] = await Promise.all([
  installed('taos-ws-py, from PyPI', () => installFromPypi(TAOS_WS)),
  installed('hitsdb-client, from Maven', () => resolveClassPath(HITSDB)),
])
const collectdPath = program('collectd').path || '/usr/sbin/collectd'
const collectd = { name: "collectd (Debian's collectd-core)", isMet: existsSync(collectdPath) }

describeWith([PYTHON, taosWs], "TDengine's Python client", () => {
  test('writes all three protocols over WebSocket, and raises our errors', async () => {
    const { url, lines } = await openGateway()
    const env = { ...process.env, PYTHONPATH: taosWs.path, PYTHONUTF8: '1' }
    const { stdout } = await run(PYTHON.path, [beside('taos_collector.py'), new URL(url).host, TOKEN], {
      env,
    })
    expect(stdout).toMatch(/0x3002.*out of range for u16.*0x3002.*type conflict.*0x0357/s)
    expect(await lines('plant')).toEqual([
      'pump,site=oslo rpm=1450 1700000000123456789',
      'pump,site=oslo rpm=1500 1700000001000000000',
      'pump,site=oslo state=kjører 1700000000123456789',
      'tank_level,site=oslo _value=12 1700000000000000000',
      'tank_level,site=oslo _value=13 1700000000500000000',
      'valve,site=oslo _value=true 1700000000000000000',
    ])
  })
})

describeWith(collectd, "collectd's write_tsdb", () => {
  test('writes over telnet, with no line refused', async () => {
    const { telnetPort, send, logs } = await openGateway()
    const folder = await mkdtemp(join(tmpdir(), 'collectd-'))
    onTestFinished(() => rm(folder, { recursive: true, force: true }))
    const config = `Hostname "node-1"
      BaseDir "${folder}"
      Interval 0.2
      LoadPlugin load
      LoadPlugin memory
      LoadPlugin write_tsdb
      <Plugin write_tsdb>
        <Node "gateway">
          Host "127.0.0.1"
          Port "${telnetPort}"
          HostTags "site=oslo"
        </Node>
      </Plugin>\n`
    await writeFile(join(folder, 'collectd.conf'), config)
    const daemon = spawn(collectdPath, ['-f', '-C', join(folder, 'collectd.conf')], { stdio: 'ignore' })
    const exited = once(daemon, 'exit')
    try {
      const query = async (metric: string) =>
        (await send(`/api/query?start=1h-ago&m=max:0all-max:${metric}`)).json
      await expect
        .poll(() => query('load.load.shortterm'), { timeout: 45_000, interval: 250 })
        .toHaveLength(1)
      await expect.poll(() => query('memory.used.memory'), { timeout: 10_000 }).toHaveLength(1)
      const [{ tags, dps }] = await query('memory.used.memory')
      expect(tags).toEqual({ fqdn: 'node-1', site: 'oslo' })
      expect(Object.values(dps)[0]).toBeGreaterThan(1e6)
    } finally {
      daemon.kill()
      await exited
    }
    // Our own polling is refused until collectd has sent the metric.
    const complaints = logs.filter(
      ({ level, path }) => (level === 'warn' || level === 'error') && path !== '/api/query',
    )
    expect(complaints).toEqual([])
  })
})

describeWith([JAVA, program('javac'), hitsdb], "Lindorm's Java client", () => {
  test('writes, queries and reads our errors', async () => {
    const { url, lines } = await openGateway()
    const command = ['-cp', hitsdb.path, beside('LindormCollector.java'), new URL(url).port, TOKEN]
    const { stdout } = await run(JAVA.path, ['-XX:TieredStopAtLevel=1', ...command])
    expect(stdout.trim().split(/\r?\n/)).toEqual([
      'version 2.4.1',
      'stored 1, ignored fast',
      'refused with 400',
      '{site=oslo} [timestamp, ok, raw, rpm, state] [[1700000040, null, [1, -1], 1450, run], [1700000050, null, null, 1500, null]]',
      '{site=rome} [timestamp, ok, raw, rpm, state] [[1700000040, true, null, 10.5, null]]',
      'sum over [site] [[1700000040, 1460.5], [1700000050, 1500]]',
      'last [[1700000050, 1500]]',
      'single {1700000040=7}',
    ])
    expect(await lines('opentsdb')).toContain('pump,site=rome rpm=11 1700000070000000000')
  }, 120_000)
})
