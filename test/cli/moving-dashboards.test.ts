// influxdb-2.9/dashboards.json has what an InfluxDB 2.9.1 gave, by route. A cell and a variable name the bucket `raw` by its id.
import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { boardsOn, namesOf } from '../dashboards/support.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { startReceiver } from '../support/receiver.js'
import { describeWithClock, Site } from '../tasks/support.js'
import { recordsOf } from './backup-support.js'
import { run, succeed, useScratch } from './support.js'

const scratch = useScratch()

async function boardsIn(store: string) {
  const gateway = await startTestGateway(store)
  onTestFinished(gateway.close)
  const site = new Site(gateway, TOKEN)
  return { ...boardsOn(site), get: async (path) => (await site.http('GET', `/api/v2/${path}`)).body }
}

/** Replays that server, without points. */
async function startMove(store = scratch.newStore()) {
  const answers = JSON.parse(readFileSync(new URL('influxdb-2.9/dashboards.json', import.meta.url), 'utf8'))
  const source = await startReceiver(({ url }, response) => {
    const route = url.split('?')[0].replace('/api/v2/', '')
    response.statusCode = answers[route] === null ? 404 : 200
    response.setHeader('x-influxdb-version', 'v2.9.1')
    response.end(route === '/query' ? '{"results":[{}]}' : JSON.stringify(answers[route] ?? {}))
  })
  onTestFinished(source.close)
  const flags = ['--from', source.url, '--no-logins', '--state', scratch.path('state'), '--store', store]
  const tanks = answers[`dashboards/${answers.dashboards.dashboards[0].id}`]
  return {
    ...(await boardsIn(store)),
    store,
    answers,
    tanks,
    migrate: (...more) => succeed('migrate', ...flags, ...more),
  }
}

const inMilliseconds = (value) =>
  JSON.parse(JSON.stringify(value, (key, each) => (/edAt$/.test(key) ? Date.parse(each) : each)))

describeWithClock('dashboards and variables', (newUrl) => {
  test('come from InfluxDB as they are there, and go through an archive to SQLite and back', async () => {
    const { answers, tanks, store, migrate, get } = await startMove(await newUrl())
    expect(await migrate('--dry-run')).toContain('2 dashboards, 2 variables, 1 label')
    expect((await get('dashboards')).dashboards).toEqual([])
    await migrate()

    const [between, back] = [scratch.newStore(), await newUrl()]
    for (const [from, to] of [
      [store, between],
      [between, back],
    ]) {
      const archive = scratch.path('backup')
      expect(await succeed('backup', '--store', from, archive)).toContain('2 variables, 2 dashboards')
      await succeed('restore', '--store', to, archive)
    }
    for (const each of [{ get }, await boardsIn(between), await boardsIn(back)]) {
      const found = [
        await each.get(`dashboards/${tanks.id}?include=properties`),
        (await each.get('variables')).variables,
      ]
      expect(inMilliseconds(found)).toEqual(inMilliseconds([tanks, answers.variables.variables]))
    }
  })
})

test('a later run adds what is new, changes nothing here, and brings back nothing that was removed', async () => {
  const { answers, tanks, migrate, dashboards, variables, whole, get } = await startMove()
  await migrate()
  const [[, bare], [tank, unit]] = [answers.dashboards.dashboards, answers.variables.variables]
  const dashboardID = tanks.id
  await dashboards.deleteDashboardsID({ dashboardID: bare.id })
  await dashboards.deleteDashboardsIDCellsID({ dashboardID, cellID: tanks.cells[0].id })
  await dashboards.deleteDashboardsIDLabelsID({ dashboardID, labelID: tanks.labels[0].id })
  await variables.deleteVariablesID({ variableID: tank.id })
  const here = await whole(dashboardID)
  tanks.cells[1].name = 'Changed there'
  unit.description = 'Changed there'
  answers.dashboards.dashboards.push({ ...bare, id: 'f000000000000001', name: 'New' })

  await migrate()
  expect(await whole(dashboardID)).toEqual(here)
  expect(namesOf((await get('dashboards')).dashboards)).toEqual(['Tanks', 'New'])
  expect((await get('variables')).variables).toMatchObject([{ name: 'unit', description: 'Of the level' }])
})

test('queries follow a bucket that has another id here', async () => {
  const { site, tanks, migrate, whole, get } = await startMove()
  const { id } = await site.createBucket('raw')
  await migrate()
  expect((await whole(tanks.id)).cells[0].properties.queries[0].text).toContain(`bucketID: "${id}"`)
  expect((await get('variables')).variables[0].arguments.values.query).toContain(`bucketID: "${id}"`)
})

test('what cannot come is named, holds up nothing else, and comes once it can', async () => {
  const { answers, tanks, store, migrate, variable, get } = await startMove()
  await variable('UNIT')
  const tooSmall = await migrate('--store', `${store}?maxDashboardCells=2`)
  expect(tooSmall).toMatch(/the dashboard "Tanks" stays behind: .*maxDashboardCells/)
  expect(tooSmall).toContain('the variable "unit" stays behind: variable is not unique')
  answers[`dashboards/${tanks.id}`] = null
  expect(await migrate()).toContain('the dashboard "Tanks" stays behind: InfluxDB did not find all of it')
  expect(namesOf((await get('dashboards')).dashboards)).toEqual(['Bare'])
  answers[`dashboards/${tanks.id}`] = tanks
  await migrate()
  expect((await get('dashboards')).dashboards).toMatchObject([
    { name: 'Tanks', labels: tanks.labels },
    { name: 'Bare' },
  ])
})

test("a restore refuses a variable's name that is taken, and skips views with their dashboards", async () => {
  const { store, migrate } = await startMove()
  await migrate()
  const [archive, other] = [scratch.path('backup'), scratch.newStore()]
  await succeed('backup', '--store', store, archive)
  await (await boardsIn(other)).variable('TANK')
  const { out, error } = await run('restore', '--store', other, '--add', archive)
  expect(out + error).toContain('another variable called "tank"')
  await succeed('restore', '--store', other, '--add', '--skip', 'variables,dashboards', archive)
  expect([await recordsOf(other, 'dashboards'), await recordsOf(other, 'views')]).toEqual([{}, {}])
})
