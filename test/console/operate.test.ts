import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { startTestGateway, type TestGateway, TOKEN } from '../support/gateway.js'
import { CHROMIUM, describeWith } from '../support/requirements.js'
import { describeConsole, look, PATIENCE, textsOf, useSite } from './support.js'

const ODD = "=<b>it's \\ $".concat('{x}')
const quoted = (name) => JSON.stringify(name)

const button = (within, name) => within.getByRole('button', { name, exact: true })
const rowOf = (page, text) => page.getByRole('row').filter({ hasText: text })
const cellsOf = (page, text) => textsOf(rowOf(page, text).getByRole('cell'))
const matching = (pattern) => expect.stringMatching(pattern)
const ANY = expect.any(String)

/** The page then refreshes its lists ten times as often, which saves these tests most of their waiting. */
async function open(site, address, options?) {
  const page = await site.open(address, options)
  await page.evaluate(
    '{ const wait = setTimeout; setTimeout = (then, ms) => wait(then, ms >= 1000 ? ms / 10 : ms) }',
  )
  return page
}

async function choose(page, name, action) {
  await button(page, `Actions on ${name}`).click()
  await button(page.locator('.menu'), action).click()
}

async function submit(page, action) {
  await button(page.getByRole('dialog'), action).click()
  await button(page.getByRole('dialog'), action).waitFor({ state: 'detached' })
}

/** The question has to name what it is about. */
async function destroy(page, name, action, confirmation) {
  await choose(page, name, action)
  expect(await page.getByRole('dialog').innerText()).toContain(name)
  await submit(page, confirmation)
  await button(page, `Actions on ${name}`).waitFor({ state: 'detached' })
}

describeConsole('the screens of Operate', (site) => {
  const influxql = async (q) => {
    const [result] = (await site.call(`POST /query?${new URLSearchParams({ q })}`)).results
    expect(result.error).toBeUndefined()
    return result
  }
  const bucketNamed = async (name) =>
    (await site.call(`GET /api/v2/buckets?${new URLSearchParams({ name })}`)).buckets[0]
  const create = async (type, body) =>
    site.call(`POST /api/v2/${type}`, { orgID: (await site.call('GET /api/v2/caller')).orgID, ...body })
  // The store makes no difference to how a screen looks.
  const see = async (page, name) => site.isIotdb || look(page, name)

  test('Buckets creates, counts, changes and deletes', async () => {
    await site.write('plant', 'tank,id=a level=95,heat=3\ntank,id=b level=20')
    const page = await open(site, '#/buckets')
    await cellsOf(page, 'plant').toEqual(['plant', 'Forever', ANY, '3', ANY])
    await button(page, 'New bucket').click()
    await page.getByLabel('Name').fill('plant')
    await page.getByLabel('Description').fill('Kept as typed')
    await page.getByLabel('Limit of series').fill('500')
    await button(page, 'Create bucket').click()
    await textsOf(page.getByRole('alert')).toEqual([matching(/already exists/)])
    await page.getByLabel('Name').fill(ODD)
    await submit(page, 'Create bucket')
    await choose(page, ODD, 'Edit')
    await page.getByLabel('Keep points').selectOption('hour')
    await page.getByRole('spinbutton', { name: 'Number of hours' }).fill('36')
    await page.getByText(`The points of ${ODD} that are older than 36 hours`).waitFor()
    await see(page, 'bucket-dialog')
    await submit(page, 'Save and delete older points')
    await cellsOf(page, ODD).toEqual([`${ODD}\nKept as typed`, '36 hours', ANY, '0 of 500', ANY])
    await see(page, 'buckets')
    await destroy(page, ODD, 'Delete', 'Delete bucket')
    expect(await bucketNamed(ODD)).toBeUndefined()
  })

  test('Tokens makes one with chosen rights, shows it once, deactivates and deletes it', async () => {
    await site.write('plant', 'other v=1')
    const page = await open(site, '#/tokens')
    await button(page, 'New token').click()
    await page.getByLabel('Description').fill(ODD)
    await page.getByLabel('write plant').check()
    await page.getByText('Dashboards, tasks and more').click()
    await page.getByLabel('read Tasks').check()
    await see(page, 'token-dialog')
    await submit(page, 'Create token')
    const token = await page.getByRole('dialog').locator('pre').innerText()
    await see(page, 'token-secret')
    await submit(page, 'Done')
    await cellsOf(page, ODD).toEqual([ODD, 'write “plant”\nread tasks', 'operator', ANY, 'Active', ANY])
    expect(await page.content()).not.toContain(token)
    await see(page, 'tokens')
    const request = { method: 'POST', headers: { authorization: `Token ${token}` }, body: 'other v=2' }
    const write = async () => (await fetch(`${site.gateway.url}/write?db=plant`, request)).ok
    expect(await write()).toBe(true)
    await choose(page, ODD, 'Deactivate')
    await rowOf(page, ODD).getByText('Inactive').waitFor()
    expect(await write()).toBe(false)
    await destroy(page, ODD, 'Delete', 'Delete token')
  })

  test('Users makes one who can sign in, changes it, shows its grants and deletes it', async () => {
    await site.write('plant', 'other v=1')
    const name = `"${ODD}`
    const signsIn = async (password) => {
      const headers = { authorization: `Basic ${btoa(`${name}:${password}`)}` }
      return (await fetch(`${site.gateway.url}/api/v2/signin`, { method: 'POST', headers })).ok
    }
    const page = await open(site, '#/users')
    await button(page, 'New user').click()
    await page.getByLabel('Name').fill(name)
    await page.getByLabel('Password').fill('x'.repeat(73))
    await button(page, 'Create user').click()
    await textsOf(page.getByRole('alert')).toEqual([matching(/between 8 and 72/)])
    await page.getByLabel('Password').fill('the first one')
    await submit(page, 'Create user')
    expect(await signsIn('the first one')).toBe(true)
    await choose(page, name, 'Set password')
    await page.getByRole('textbox', { name: 'Password' }).fill('the second one')
    await submit(page, 'Set password')
    expect(await signsIn('the second one')).toBe(true)
    await choose(page, name, 'Change role')
    await page.getByRole('combobox', { name: 'Role' }).selectOption('owner')
    await submit(page, 'Save')
    await choose(page, name, 'Deactivate')
    await rowOf(page, name).getByText('Inactive').waitFor()
    await influxql(`GRANT READ ON plant TO ${quoted(name)}`)
    await page.reload()
    await cellsOf(page, name).toEqual([name, 'Owner', 'read “plant”', 'Inactive', ANY])
    await see(page, 'users')
    await destroy(page, name, 'Delete', 'Delete user')
  })

  test('Tasks creates one, shows why it fails, and mends, retries and deletes it', async () => {
    await site.write('plant', 'other v=1')
    await influxql(
      `CREATE CONTINUOUS QUERY ${quoted(ODD)} ON plant BEGIN SELECT mean(v) INTO means FROM other GROUP BY time(1h) END`,
    )
    const page = await open(site, '#/tasks/new')
    const script = page.getByRole('textbox', { name: 'Script', exact: true })
    const type = async (text) => {
      await script.press('Control+A')
      await script.press('Backspace')
      await page.keyboard.insertText(text)
    }
    const scriptTo = (bucket) =>
      `option task = {name: "Copy", every: 1w}\nfrom(bucket: "${bucket}") |> range(start: -1h)`
    await type('option task = {name: "Copy"}')
    await button(page, 'Create task').click()
    await textsOf(page.getByRole('alert')).toEqual([matching(/every/)])
    expect(await script.innerText()).toBe('option task = {name: "Copy"}')
    await see(page, 'task-editor')
    await type(scriptTo('missing'))
    await button(page, 'Create task').click()
    await button(page, 'Run now').click()
    await page.getByRole('button', { name: /^Log of the run/ }).click()
    await textsOf(page.getByRole('dialog').locator('pre')).toEqual([
      matching(/Completed\(failed\)\n.*"missing"/),
    ])
    await page.keyboard.press('Escape')
    await page.getByText('The last run failed').waitFor()
    await see(page, 'task')

    await page.getByRole('link', { name: 'All tasks' }).click()
    await cellsOf(page, 'Copy').toEqual([
      matching(/^Copy\n.*"missing"/),
      'Every 1w',
      'Failing',
      'On time',
      matching(/^in /),
      ANY,
    ])
    await cellsOf(page, ODD).toEqual([
      `${ODD}\nContinuous query on plant`,
      'Every 1h',
      'Active',
      ANY,
      ANY,
      ANY,
    ])
    await see(page, 'tasks')
    await destroy(page, ODD, 'Delete', 'Delete continuous query')
    await choose(page, 'Copy', 'Edit')
    await type(scriptTo('plant'))
    await button(page, 'Save').click()
    await page.getByRole('button', { name: /^Actions on the run/ }).click()
    await button(page, 'Retry').click()
    await page.getByText('Succeeded').waitFor()
    await choose(page, 'Copy', 'Deactivate')
    await page.getByText('Inactive', { exact: true }).waitFor()
    await destroy(page, 'Copy', 'Delete', 'Delete task')
    await page.getByText('No tasks yet').waitFor()
  })

  test("Alerts shows a check's latest statuses and runs, and a rule's notifications", async () => {
    await site.write(
      'plant',
      `tank,id=a level=95 ${Date.now() - 5000}000000\ntank,id=b level=20 ${Date.now() - 5000}000000`,
    )
    const text =
      'from(bucket: "plant") |> range(start: -1h) |> filter(fn: (r) => r._field == "level") |> last()'
    const check = await create('checks', {
      ...{ type: 'threshold', name: ODD, every: '1w', status: 'active', query: { text } },
      thresholds: [{ type: 'greater', value: 90, level: 'CRIT' }],
      statusMessageTemplate: 'Tank <b>$'.concat('{r.id}'),
    })
    // An inactive endpoint's rules log their notifications, and send nothing.
    const endpoint = await create('notificationEndpoints', {
      ...{
        type: 'http',
        name: 'Pager',
        url: site.gateway.url,
        method: 'POST',
        authMethod: 'none',
        status: 'inactive',
      },
    })
    const rule = await create('notificationRules', {
      ...{ type: 'http', name: 'Overflow', every: '1w', status: 'active', endpointID: endpoint.id },
      statusRules: [{ currentLevel: 'CRIT' }],
    })
    const past = new Date(Date.now() - 2000).toISOString()
    await site.call(`POST /api/v2/tasks/${check.taskID}/runs`, { scheduledFor: past })
    const page = await open(site, `#/alerts/checks/${check.id}`)
    await page.getByText('Succeeded').waitFor()
    await site.call(`POST /api/v2/tasks/${rule.taskID}/runs`, {})
    await cellsOf(page, 'Tank <b>a').toEqual(['Tank <b>a', 'crit', 'id=a', ANY])
    await see(page, 'check')
    await page.getByRole('link', { name: 'All alerts' }).click()
    await cellsOf(page, ODD).toEqual([ODD, '1 crit\n1 ok', 'Every 1w', 'Active', 'On time', ANY])
    await see(page, 'alerts')
    await page.getByRole('link', { name: 'Overflow' }).click()
    await cellsOf(page, 'Tank <b>a').toEqual(['Tank <b>a', 'crit', 'id=a', ANY, 'Not sent'])
    await destroy(page, 'Overflow', 'Delete', 'Delete rule')
    await choose(page, ODD, 'Deactivate')
    await rowOf(page, ODD).getByText('Inactive').waitFor()
  })

  test('Pipes shows a backlog and an error, and starts, stops and drops', async () => {
    await site.write('piped', 'm v=1')
    const page = await open(site, '#/pipes')
    await page.getByText('No pipes yet').waitFor()
    await see(page, 'pipes-empty')
    // The sink is the gateway's own port, where no broker answers.
    const sink = `kafka://${new URL(site.gateway.url).host}?topic_name=t`
    await influxql(
      `CREATE PIPE ${quoted(ODD)} FOR DATABASE piped WITH OPTIONS (sink = '${sink}', enable = 'off')`,
    )
    await site.write('piped', 'm v=2 2\nm v=3 3')
    await cellsOf(page, ODD).toEqual([matching(/piped\.\* → kafka/), 'Stopped', '2 rows', '0 rows', ANY])
    await choose(page, ODD, 'Start')
    await rowOf(page, ODD).getByText('Retrying').waitFor()
    await see(page, 'pipes')
    await choose(page, ODD, 'Stop')
    await rowOf(page, ODD).getByText('Stopped').waitFor()
    await button(page, `Details of ${ODD}`).click()
    await page.getByText('Last error').waitFor()
    await see(page, 'pipe-details')
    await page.keyboard.press('Escape')
    await destroy(page, ODD, 'Drop', 'Drop pipe')
  })

  test('Queries lists one that is running, and ends it', async () => {
    const page = await open(site, '#/queries')
    await page.getByText('No query is running').waitFor()
    // Its answer is larger than any buffer, and nobody reads it.
    const query =
      'import "generate"\ngenerate.from(count: 5000000, fn: (n) => n, start: 2020-01-01, stop: 2021-01-01)'
    const headers = { authorization: `Token ${TOKEN}`, 'accept-encoding': 'identity' }
    const response = await fetch(`${site.gateway.url}/api/v2/query?org=any`, {
      method: 'POST',
      headers,
      body: JSON.stringify({ query }),
    })
    await rowOf(page, 'generate.from').waitFor()
    await see(page, 'queries')
    await button(rowOf(page, 'generate.from'), 'End').click()
    await submit(page, 'End query')
    await expect(response.text()).rejects.toThrow()
    await page.getByText('No query is running').waitFor()
  })

  test('Doctor shows the findings, and runs the probe when it is asked to', async () => {
    const page = await open(site, '#/doctor')
    await page.getByText('the catalog matches the tree').waitFor()
    expect(await page.getByText('read back exactly').count()).toBe(0)
    if (site.isIotdb) await look(page, 'doctor')
    await button(page, 'Run the probe').click()
    await page.getByText('read back exactly').waitFor()
  })

  // The store makes no difference to the rest.
  if (site.isIotdb) return

  test('Mirror says how to start one, while there is none', async () => {
    const page = await open(site, '#/mirror')
    await page.getByText('No mirror has reported anything').waitFor()
    await see(page, 'mirror-empty')
  })

  test('a token that only reads is offered no change', async () => {
    await site.write('plant', 'other v=1')
    const task = await create('tasks', {
      flux: 'option task = {name: "Seen", every: 1w}\nfrom(bucket: "plant") |> range(start: -1h)',
    })
    const types = ['tasks', 'checks', 'authorizations', 'users'].map((type) => ['read', type])
    const page = await open(
      site,
      '',
      await site.tokenFor(['read', 'buckets', (await bucketNamed('plant')).id], ...types),
    )
    const screens = {
      buckets: 'plant',
      tokens: 'In use here',
      users: 'You',
      tasks: 'Seen',
      [`tasks/${task.id}`]: 'No runs yet',
      alerts: /Checks$|No checks/,
    }
    for (const [screen, text] of Object.entries(screens)) {
      await page.goto(`${site.gateway.url}/#/${screen}`)
      await page.getByRole('main').getByText(text).first().waitFor()
      const offers = page.getByRole('main').getByRole('button', { name: /New|Actions|Run/ })
      expect([screen, await offers.count(), await page.getByRole('alert').count()]).toEqual([screen, 0, 0])
    }
  })
})

describe('with a mirror', () => {
  // Another gateway stands for InfluxDB.
  const flags = ['--mirror-answers', 'iotdb', '--mirror-token', TOKEN, '--mirror-compare', '1']
  let influxdb: TestGateway
  beforeAll(async () => {
    influxdb = await startTestGateway()
    flags.push('--mirror', influxdb.url)
  })
  afterAll(() => influxdb.close())

  describeConsole(
    'the screen Mirror',
    (site) => {
      test('shows a query that the two sides answer differently, and clears the report', async () => {
        const db = site.isIotdb ? 'on_iotdb' : 'on_sqlite'
        await fetch(`${influxdb.url}/write?db=${db}`, {
          method: 'POST',
          headers: { authorization: `Token ${TOKEN}` },
          body: 'm v=1 1',
        })
        await site.write(db, 'm v=2 2')
        const page = await open(site, '#/mirror')
        await expect
          .poll(async () => (await site.call('GET /api/v2/mirror')).writes.mirrored, PATIENCE)
          .toBe(1)
        await site.call(`GET /query?${new URLSearchParams({ db, q: 'SELECT sum(v) FROM m' })}`)
        await textsOf(page.getByRole('listitem')).toEqual([
          matching(/^Different.*SELECT sum\(v\).*"sum":"3".*"sum":"2"/s),
        ])
        if (!site.isIotdb) await look(page, 'mirror')
        await button(page, 'Clear report').click()
        await submit(page, 'Clear report')
        await textsOf(page.getByRole('listitem')).toEqual([])
      })
    },
    { flags },
  )
})

describeWith(CHROMIUM, 'the lists of Operate', () => {
  const site = useSite()

  test('go through every page of the API, and can be searched', async () => {
    const { orgID } = await site.call('GET /api/v2/caller')
    for (let at = 1000; at < 1510; at++) {
      const flux = `option task = {name: "t${at}", every: 1w}\nfrom(bucket: "b") |> range(start: -1h)`
      await site.call('POST /api/v2/tasks', { orgID, flux, status: 'inactive' })
      if (at < 1110) await site.call('POST /api/v2/users', { name: `u${at}` })
    }
    const page = await open(site, '#/tasks')
    await button(page, 'Show more of 510').waitFor()
    await page.getByRole('searchbox').fill('t1509')
    await expect.poll(() => page.getByRole('row').count(), PATIENCE).toBe(2)
    await page.getByRole('link', { name: 'Users' }).click()
    await button(page, 'Show more of 111').waitFor()
  })
})
