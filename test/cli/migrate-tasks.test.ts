// influxdb-2.9/tasks.json has the lists that an InfluxDB 2.9.1 gave, by route, and tasks.bolt.gz its metadata. All its
// tasks, its check and its rule run hourly. `ann` is a member of the organization whose token may write buckets.
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { describe, expect, onTestFinished, test } from 'vitest'
import { tasksOf } from '../../src/tasks/registry.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { startReceiver } from '../support/receiver.js'
import { describeWith } from '../support/requirements.js'
import {
  describeWithClock,
  eventually,
  HOUR,
  iso,
  MINUTE,
  Site,
  summing,
  useClock,
} from '../tasks/support.js'
import { INFLUXD, LOGIN, useInfluxd } from './influxd.js'
import { run, succeed, useScratch } from './support.js'

const scratch = useScratch()
const fixture = (name) => readFileSync(new URL(`influxdb-2.9/${name}`, import.meta.url))
const KEY = 'k'.repeat(32)

async function siteOn(store: string) {
  const gateway = await startTestGateway(store)
  onTestFinished(gateway.close)
  return new Site(gateway, TOKEN)
}

async function statuses(store: string) {
  const rows = JSON.parse(await succeed('tasks', '--store', store, '--format', 'json'))
  return Object.fromEntries(rows.map(({ name, status }) => [name, status]))
}

/** Replays that server, without points and with its last runs at one o'clock, beside a gateway on the store. */
async function startMove(url: string) {
  const sent: string[] = []
  const receiver = await startReceiver(({ url: path, headers, body }, response) => {
    sent.push(path === '/hook' ? `${headers.Authorization}: ${JSON.parse(body)._message}` : body)
    response.end()
  })
  const lists = JSON.parse(
    `${fixture('tasks.json')}`
      .replaceAll('127.0.0.1:8472', receiver.place)
      .replace(/(?<="latestCompleted": ")[^"]+/g, iso(HOUR)),
  )
  const source = await startReceiver(({ url: path }, response) => {
    const route = path.split('?')[0].replace('/api/v2/', '')
    response.setHeader('x-influxdb-version', 'v2.9.1')
    response.end(route === '/query' ? '{"results":[{}]}' : JSON.stringify(lists[route] ?? {}))
  })
  onTestFinished(receiver.close)
  onTestFinished(source.close)
  const store = `${url}?allowHosts=${receiver.place}&secretsKey=${KEY}`
  const metadata = scratch.file('influxd.bolt', gunzipSync(fixture('tasks.bolt.gz')))
  const flags = ['--from', source.url, '--from-metadata', metadata, '--state', scratch.path('state')]
  const site = await siteOn(store)
  site.moveTo(HOUR + 10 * MINUTE)
  const theirs = [...lists.tasks.tasks, ...lists.checks.checks, ...lists.notificationRules.notificationRules]
  const named = (name) => theirs.find((each) => each.name === name)
  const get = async (path) => (await site.http('GET', `/api/v2/${path}`)).body
  return {
    ...{ site, store, lists, sent, receiver, named, get },
    migrate: (...more) => succeed('migrate', ...flags, '--store', store, ...more),
    activate: (...more) => succeed('tasks', 'activate', '--store', store, '--except', 'to sql', ...more),
    async runTo(time: number, ...names) {
      site.moveTo(time)
      for (const { id, taskID = id } of names.map(named))
        await eventually(() => get(`tasks/${taskID}`)).toMatchObject({
          latestCompleted: iso(time),
          lastRunStatus: 'success',
        })
    },
  }
}

describeWithClock('from InfluxDB 2.x', (newUrl) => {
  test('at the switch, tasks make up for what was not copied, and nothing is sent twice', async () => {
    const { site, store, sent, named, get, migrate, activate, runTo } = await startMove(await newUrl())
    await migrate()
    const hourly = (...lines) => lines.map((line, hour) => [line, hour * HOUR + 30 * MINUTE])
    await site.write('raw', ...hourly('m v=1', 'm v=2', 'm v=3'))
    await site.write('raw', ...hourly('tank level=91', 'tank level=50', 'tank level=95'))
    site.moveTo(3 * HOUR + 10 * MINUTE)
    expect(await activate('--dry-run')).toContain(`task "hourly" goes on with its run for ${iso(2 * HOUR)}`)
    expect(await statuses(store)).toMatchObject({
      hourly: 'waiting',
      paused: 'inactive',
      Overflow: 'waiting',
    })

    await activate()
    await runTo(4 * HOUR, 'hourly', 'report', 'Overflow')
    expect(await site.read('down')).toEqual([
      [HOUR, 2],
      [2 * HOUR, 3],
    ])
    expect(sent.sort()).toEqual([iso(3 * HOUR).replace('Z', '.000000000Z'), 'Bearer pager-token: crit at 95'])
    expect((await get(`tasks/${named("ann's").id}`)).lastRunStatus).toBe('failed')
    expect(await site.read('down', 'ann')).toEqual([])

    await succeed('tasks', 'deactivate', '--store', store)
    expect(Object.values(await statuses(store))).not.toContain('active')
    site.moveTo(6 * HOUR + 10 * MINUTE)
    const plan = await activate('--dry-run', '--stopped-at', iso(5 * HOUR + MINUTE))
    expect(plan).toContain(`task "hourly" goes on with its run for ${iso(5 * HOUR)}`)
    expect(plan).toContain(`task "ann's" goes on with its run for ${iso(2 * HOUR)}`)
    expect(plan).toContain(`rule "Overflow" goes on with its run for ${iso(6 * HOUR)}`)
  })
})

describe('from InfluxDB 2.x', () => {
  useClock()

  test('all keep their ids and labels, and the report names the rest', async () => {
    const { site, store, lists, receiver, named, get, migrate } = await startMove(scratch.newStore())
    lists.stacks = { stacks: [{ name: 'Docker' }] }
    lists['/api/v2private/notebooks'] = { flows: [{ name: 'Notes' }] }
    lists['/api/v2private/streams'] = [{ stream: 'deploys' }]
    lists.orgs = { orgs: [{ name: 'Plant Inc' }] }
    const plan = await migrate('--dry-run', '--store', store.split('?')[0])
    for (const text of [
      'secrets need a key',
      'the endpoint "Chat" stays behind: the notification endpoint type telegram',
      '"to sql" comes along, but cannot run: sql.to is not supported',
      'its user "ann" is not an active owner',
      `--allow-hosts ${receiver.place}\n`,
      '1 dashboard, ',
      'notebooks stay behind: "Notes"',
      'stacks stay behind: "Docker"',
      'annotations stay behind: "deploys"',
      'the organization\'s name stays behind: "Plant Inc"',
      'past runs, statuses and notifications stay behind',
    ])
      expect(plan).toContain(text)
    expect([await statuses(store), (await get('labels')).labels]).toEqual([{}, []])

    await migrate()
    const raw = lists.buckets.buckets.find(({ name }) => name === 'raw')
    const [pager] = lists.notificationEndpoints.notificationEndpoints
    for (const { links, id, orgID, ownerID, taskID, labels } of [
      ...['hourly', 'Tank level', 'Overflow'].map(named),
      raw,
      pager,
    ]) {
      const expected = JSON.parse(JSON.stringify({ id, orgID, ownerID, taskID, labels }))
      expect(labels).toHaveLength(1)
      expect((await site.http('GET', links.self)).body).toMatchObject(expected)
    }
    const other = await siteOn(store)
    const query =
      'import "influxdata/influxdb/secrets"\nbuckets() |> filter(fn: (r) => secrets.get(key: "apiKey") == "s3cret-välue")'
    expect((await other.http('POST', '/api/v2/query?org=a', { query })).body).toContain(raw.orgID)
    const { out, error } = await run('tasks', 'activate', '--store', store)
    expect([out, error]).toEqual([
      expect.stringContaining('task "to sql" goes on waiting'),
      expect.stringContaining('1 task cannot run here'),
    ])
  })

  test("the commands work through a gateway with the token's rights, also while InfluxDB answers there", async () => {
    const { site, store, named, migrate } = await startMove(scratch.newStore())
    await migrate()
    await site.write('raw', ['m v=1', -MINUTE])
    const influxdb = await startReceiver((_, response) => response.writeHead(500).end())
    onTestFinished(influxdb.close)
    const gateway = await startTestGateway(`${store}&mirror=${influxdb.url}&mirrorAnswers=influxdb`)
    onTestFinished(gateway.close)
    const tasks = (token, ...args) => run('tasks', ...args, '--store', gateway.url, '--token', token)
    const permissions = ['read', 'write'].map((action) => ({
      action,
      resource: { type: 'tasks', id: named('report').id },
    }))
    const { token } = (
      await site.http('POST', '/api/v2/authorizations', { orgID: named('report').orgID, permissions })
    ).body

    expect(JSON.parse((await tasks(token, 'list', '--format', 'json')).out)).toMatchObject([
      { name: 'report', status: 'waiting' },
    ])
    for (const command of ['activate', 'deactivate'])
      expect((await tasks(token, command)).error).toMatch(/unauthorized/)
    expect(
      (await tasks(TOKEN, 'backfill', 'hourly', '--start', iso(-2 * HOUR), '--stop', iso(0))).out,
    ).toContain('2 runs')
    expect(await site.read('down')).toEqual([[-HOUR, 1]])
    expect((await tasks(TOKEN, 'activate', '--except', 'nobody')).error).toContain('no waiting task')
    expect((await tasks(TOKEN, 'activate', '--except', 'to sql')).out).toContain(
      `task "hourly" goes on with its run for ${iso(2 * HOUR)}`,
    )
    expect(await statuses(store)).toMatchObject({ hourly: 'active', 'to sql': 'waiting' })
    expect((await tasks(TOKEN, 'deactivate')).out).toMatch(/^Deactivated \d tasks/)
    expect(Object.values(await statuses(store))).not.toContain('active')
  })

  test('a later run notes how far InfluxDB has come, and undoes no change', async () => {
    const { site, store, lists, named, get, migrate, activate } = await startMove(scratch.newStore())
    await migrate()
    const [label] = lists.labels.labels
    const secrets = `/api/v2/orgs/${label.orgID}/secrets`
    await site.http('PATCH', named('hourly').links.self, { name: 'renamed' })
    await site.http('DELETE', `${named('hourly').links.self}/labels/${label.id}`)
    await site.http('DELETE', named('report').links.self)
    await site.http('POST', `${secrets}/delete`, { secrets: ['apiKey'] })
    for (const name of ['hourly', 'Overflow'])
      Object.assign(named(name), { status: 'inactive', latestCompleted: iso(2 * HOUR) })
    site.moveTo(5 * HOUR)

    expect(await migrate()).toContain('the task "hourly" differs from InfluxDB\'s')
    expect(await statuses(store)).not.toHaveProperty('report')
    expect(await get(`tasks/${named('hourly').id}`)).toMatchObject({ name: 'renamed', labels: [] })
    expect((await site.http('GET', secrets)).body.secrets).not.toContain('apiKey')
    const plan = await activate('--dry-run')
    for (const [title, hour] of [
      ['task "renamed"', 3],
      ['rule "Overflow"', 3],
      ['check "Tank level"', 1],
    ])
      expect(plan).toContain(`${title} goes on with its run for ${iso(hour * HOUR)}`)
  })

  test('a script follows a bucket that has another id here, and no task overtakes one that feeds it', async () => {
    const { site, lists, named, migrate, activate } = await startMove(scratch.newStore())
    await site.createBucket('raw')
    const flux = summing('every: 12h, offset: 1m', 'down', 'raw').replace(
      '|> to',
      '|> set(key: "_measurement", value: "sum") |> to',
    )
    lists.tasks.tasks.unshift({ ...named('hourly'), id: '00000000000000a1', name: 'sum', flux })
    await migrate()
    await site.write('raw', ['m v=1', HOUR], ['m v=2', 11 * HOUR])
    site.moveTo(13 * HOUR)
    await activate()
    await eventually(() => site.read('raw', 'sum')).toEqual([[0, 3]])
  })
})

describeWith(INFLUXD, 'from InfluxDB 1.x', () => {
  const influxd = useInfluxd()
  useClock()

  test('a continuous query waits, says so, and goes on from the copy', async () => {
    await influxd.query(`CREATE DATABASE raw; CREATE DATABASE down;
      CREATE CONTINUOUS QUERY hourly ON raw BEGIN SELECT sum(v) INTO down.autogen.:MEASUREMENT FROM /^m$/ GROUP BY time(1h), * END`)
    const store = scratch.newStore()
    const site = await siteOn(store)
    const flags = ['--from', influxd.url, '--from-token', LOGIN, '--state', scratch.path('state')]
    const migrate = () => succeed('migrate', ...flags, '--store', store)
    const ask = async (q) => (await site.http('POST', `/query?${new URLSearchParams({ q })}`)).body.results[0]
    const shown = async () => (await ask('SHOW CONTINUOUS QUERIES')).series.find(({ name }) => name === 'raw')
    site.moveTo(HOUR + 10 * MINUTE)
    expect(await succeed('migrate', ...flags, '--store', store, '--bucket', 'down', '--tasks')).toContain(
      'the continuous query "hourly" stays behind with its database "raw"',
    )
    await migrate()
    await migrate()
    expect((await shown()).values).toEqual([['hourly', expect.stringContaining('sum(v)'), 'waiting']])

    await site.write('raw', ['m v=1', 30 * MINUTE], ['m v=2', HOUR], ['m v=3', 2 * HOUR])
    site.moveTo(3 * HOUR)
    await succeed('tasks', 'activate', '--store', store)
    await eventually(() => site.read('down')).toEqual([
      [HOUR, 2],
      [2 * HOUR, 3],
    ])
    expect((await shown()).columns).toEqual(['name', 'query'])
    await ask('DROP CONTINUOUS QUERY hourly ON raw')
    await migrate()
    expect(await tasksOf(site.gateway.db).list()).toEqual([])
  })
})
