import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import * as upstream from '@influxdata/influxdb-client'
import { expect, it, onTestFinished } from 'vitest'
import { coreRoutes } from '../../src/api/routes/core.js'
import { managementRoutes } from '../../src/api/routes/management.js'
import { createProgram } from '../../src/cli/program.js'
import { dialectRoutes } from '../../src/dialects/routes.js'
import * as ours from '../../src/index.js'
import { featuresOf } from '../../src/open/features.js'
import { OPTION_KINDS } from '../../src/open/store-options.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { METRICS_PATH } from '../../src/server/metrics.js'
import { WEBSOCKET_PATHS } from '../../src/server/websocket.js'
import { createAppWithPackage, PACKAGE_NAME, ROOT } from '../support/built-package.js'
import { memoryDatabase } from '../support/database.js'

// Everything here is promised to users. After a change that is meant: npx vitest run test/package/public-api -u
function expectPinned(name: string, lines: readonly string[]) {
  return expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(`public-api/${name}.txt`)
}

it("pins the exports, beside upstream's", async () => {
  const { exports, bin } = JSON.parse(await readFile(join(ROOT, 'package.json'), 'utf8'))
  const theirs: unknown[] = Object.values(upstream)
  const own = Object.entries(ours).flatMap(([name, value]) => (theirs.includes(value) ? [] : name))
  await expectPinned('exports', [...own.sort(), ...Object.keys(exports), ...Object.keys(bin)])
})

it('pins the types', async () => {
  const app = await createAppWithPackage()
  onTestFinished(app.remove)
  const folder = join(app.folder, 'node_modules', PACKAGE_NAME, 'dist/esm')
  const files = (await readdir(folder, { recursive: true })).filter(
    (file) => file.endsWith('.d.ts') && !file.includes('node-influx'),
  )
  const read = async (file: string) =>
    (await readFile(join(folder, file), 'utf8')).replace(/^ *\/\*\*.*?\*\/\n/gms, '').trim()
  const declarations = new Map<string, string>()
  for (const statement of (await Promise.all(files.map(read))).flatMap((text) => text.split(/\n(?=[a-z])/))) {
    const name = /^(?:export )?(?:declare )?(?:type|interface|class|const) (\w+)/.exec(statement)?.[1]
    if (name) declarations.set(name, statement)
  }
  // The index, and then whatever it leads to.
  const reached = new Set([await read('index.d.ts')])
  for (const text of reached) {
    for (const [word] of text.matchAll(/\w+/g)) reached.add(declarations.get(word) ?? text)
  }
  await expectPinned('types', [...reached])
  const ofNodeInflux = ['influx.d.ts', join('client', 'node-influx', 'influxdb.d.ts')]
  await expectPinned('types-influx', await Promise.all(ofNodeInflux.map(read)))
})

function withSubcommands(parent, prefix = '') {
  return parent.commands.flatMap((command) => {
    const name = prefix + command.name()
    return [{ name, command }, ...withSubcommands(command, `${name} `)]
  })
}

it('pins the commands and their flags', async () => {
  const lines = withSubcommands(createProgram()).flatMap(({ name, command }) => [
    `${name} ${command.usage()}`,
    ...command.options.map(({ flags, envVar, defaultValue }) =>
      [' ', flags, envVar, defaultValue === undefined ? '' : `= ${defaultValue}`].filter(Boolean).join(' '),
    ),
  ])
  await expectPinned('flags', lines)
})

it('pins the options of a URL', async () => {
  await expectPinned(
    'url-options',
    Array.from(OPTION_KINDS, ([name, kind]) => `${name}: ${kind}`),
  )
})

it('pins the routes', async () => {
  const db = memoryDatabase()
  const routes = [
    ...coreRoutes(() => db.ping()),
    ...managementRoutes(db),
    ...(
      await Promise.all(featuresOf(db, parseStoreUrl('sqlite::memory:')).map(({ routes }) => routes()))
    ).flat(),
    ...dialectRoutes('default'),
    { path: METRICS_PATH, methods: ['GET'], isPublic: true },
    ...Array.from(WEBSOCKET_PATHS, (path) => ({ path, methods: ['WebSocket'], isPublic: false })),
  ]
  const lines = routes.map(
    ({ path, methods, isPublic }) => `${path} ${methods.join(' ')}${isPublic ? ' (no token)' : ''}`,
  )
  await expectPinned('routes', lines.sort())
})
