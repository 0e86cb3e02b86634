import { cp, mkdir, mkdtemp, realpath, rm, symlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { appIn, ROOT, run } from '../support/built-package.js'
import { spawnGateway, TOKEN } from '../support/gateway.js'
import { npm } from '../support/npm.js'

const INSTALL_MS = 600_000

let scratch: string
beforeAll(async () => {
  scratch = await mkdtemp(join(tmpdir(), 'install-'))
})
afterAll(() => rm(scratch, { recursive: true }))

async function copySources(name: string) {
  const folder = join(scratch, name)
  for (const path of [
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    '.npmrc',
    '.gitignore',
    'src',
    'scripts',
  ]) {
    await cp(join(ROOT, path), join(folder, path), { recursive: true })
  }
  return folder
}

async function installAndUse(name: string, ...source: string[]) {
  const app = appIn(join(scratch, name))
  await mkdir(app.folder)
  await app.write('package.json', '{ "private": true }')
  await npm(app.folder, 'install', ...source)

  await cp(join(ROOT, 'examples/factory.mjs'), join(app.folder, 'app.mjs'))
  expect(await app.node(['app.mjs'])).toContain('last: 9007199254740995n')

  const gateway = await spawnGateway('sqlite::memory:', {
    command: [join(app.folder, 'node_modules/.bin/iotdb-influx')],
  })
  try {
    await app.write(
      'app.cjs',
      `const { InfluxDB } = require('iotdb-influxdb-client')
      const client = new InfluxDB({ url: '${gateway.url}', token: '${TOKEN}' })
      client.write('m v=7 1', { bucket: 'b' })
        .then(() => client.getQueryApi('o').collectRows('from(bucket: "b") |> range(start: 0)'))
        .then(([row]) => console.log(row._value))`,
    )
    expect(await app.node(['app.cjs'])).toBe('7\n')
  } finally {
    expect(await gateway.close()).toBe(0)
  }
  expect((await npm(app.folder, 'exec', '--no', '--', 'iotdb-influx', '--version')).stdout).toMatch(
    /^\d+\.\d+\.\d+\n$/,
  )
}

it('works when installed from npm pack', { timeout: INSTALL_MS }, async () => {
  const sources = await copySources('packed')
  await symlink(await realpath(join(ROOT, 'node_modules')), join(sources, 'node_modules'))
  const { stdout } = await npm(sources, 'pack', '--silent')
  await installAndUse('from-pack', '--engine-strict', join(sources, stdout.trim()))
})

it('works when installed from a git URL', { timeout: INSTALL_MS }, async () => {
  const cwd = await copySources('repository')
  await run('git', ['init'], { cwd })
  await run('git', ['add', '.'], { cwd })
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false']
  await run('git', [...author, 'commit', '-m', 'Sources'], { cwd })
  await installAndUse('from-git', `git+${pathToFileURL(cwd)}`)
})
