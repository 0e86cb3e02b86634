// What the recorded cases in http-alerts.jsonl cannot show, through upstream's classes.
import { LabelsAPI } from '@influxdata/influxdb-client-apis'
import { expect, test } from 'vitest'
import { ORGANIZATION_ID as orgID } from '../../src/model/identity.js'
import { MINUTE, summing, useClock } from '../tasks/support.js'
import { QUERY, startAlerting, template } from './support.js'

useClock()

const namesOf = (items) => items.map(({ name }) => name)

test('lists come in pages, in order of creation, and rules also by tags', async () => {
  const { site, checks, rules, endpoints, check, rule, endpoint } = await startAlerting()
  for (const name of ['c', 'a', 'b']) {
    await check({ name })
    const tagRules = [{ key: 'hall', value: name, operator: name === 'b' ? 'notequal' : 'equal' }]
    await rule(await endpoint({ name }), { name, tagRules })
  }
  const page = await checks.getChecks({ orgID, limit: 2 })
  expect(namesOf(page.checks)).toEqual(['c', 'a'])
  expect(namesOf((await site.http('GET', page.links.next)).body.checks)).toEqual(['b'])
  expect(
    namesOf((await endpoints.getNotificationEndpoints({ orgID, offset: 1 })).notificationEndpoints),
  ).toEqual(['a', 'b'])
  expect(namesOf((await rules.getNotificationRules({ orgID, tag: 'hall:a' })).notificationRules)).toEqual([
    'a',
    'b',
  ])
  expect((await site.tasks.getTasks()).tasks).toEqual([])
})

test('a label goes on every kind, and no link outlives its resource', async () => {
  const { site, check, rule, endpoint } = await startAlerting()
  const { label } = await new LabelsAPI(site.client).postLabels({ body: { orgID, name: 'north' } })
  const labels = [label.id]
  const hook = await endpoint({ labels })
  const taskID = await site.create(summing('every: 1h'))
  await site.tasks.postTasksIDLabels({ taskID, body: { labelID: label.id } })
  expect((await site.tasks.getTasks()).tasks[0].labels).toEqual([label])
  const all = [
    await check({ labels }),
    await rule(hook, { labels }),
    hook,
    await site.tasks.getTasksID({ taskID }),
  ]
  for (const resource of all) {
    expect(resource.labels).toEqual([label])
    expect((await site.http('DELETE', resource.links.self)).status).toBe(204)
  }
  expect([...(await site.gateway.db.records('labels').read(0)).keys()]).toEqual(labels)
})

test('credentials show nowhere, and go with the last endpoint that uses them', async () => {
  const { site, rule, endpoint } = await startAlerting()
  const hook = await endpoint({ authMethod: 'basic', username: 'hush-user', password: 'hush-word' })
  const sharing = await endpoint({ name: 'sharing', authMethod: 'bearer', token: hook.password })
  const { links, id } = await rule(hook)
  for (const path of [hook.links.self, links.query, '/api/v2/tasks?type=all'])
    expect(JSON.stringify((await site.http('GET', path)).body)).toMatch(/^(?!.*hush).*-password/)
  for (const journal of ['endpoints', 'tasks', 'secrets'])
    expect(JSON.stringify([...(await site.gateway.db.records(journal).read(0))])).not.toContain('hush')

  expect(await site.http('DELETE', hook.links.self)).toMatchObject({
    status: 422,
    body: { message: expect.stringContaining(id) },
  })
  await site.http('DELETE', links.self)
  await site.http('DELETE', hook.links.self)
  const secrets = async () => (await site.http('GET', `/api/v2/orgs/${orgID}/secrets`)).body.secrets
  expect(await secrets()).toEqual([`${hook.id}-password`])
  expect(sharing.token).toBe(`secret: ${hook.id}-password`)
})

test('a change of an endpoint that one of its rules cannot follow is refused whole', async () => {
  const { endpoints, rule, endpoint, putEndpoint } = await startAlerting()
  const hook = await endpoint()
  await rule(hook)
  await expect(putEndpoint(hook, { type: 'slack' })).rejects.toThrow(
    'the http rule "rule" cannot have a slack endpoint',
  )
  expect(await endpoints.getNotificationEndpointsID({ endpointID: hook.id })).toEqual(hook)
})

test('rules that are made while their endpoint changes all end with its last URL', async () => {
  const { site, receiver, rule, endpoint, putEndpoint } = await startAlerting()
  const hook = await endpoint()
  const [first, , second] = await Promise.all([
    rule(hook),
    putEndpoint(hook, { url: `${receiver.url}/new` }),
    rule(hook),
  ])
  for (const { links } of [first, second])
    expect((await site.http('GET', links.query)).body.flux).toContain('/new"')
})

test("users' text stays text", async () => {
  const { site, receiver, check, rule, endpoint, runTo } = await startAlerting()
  const text = template('"}) \\ #{die(msg: "ran")} $#{x} // é😀')
  const field = 'a"b\\c'
  await site.write('raw', [`tank ${field}=95`, 1])
  const managed = [
    await check({
      name: text,
      tags: [{ key: text, value: text }],
      query: { text: QUERY.replace('"level"', JSON.stringify(field)) },
      statusMessageTemplate: template('"#{r["_level"] + "}"}" \\n $#{x}\n$'),
    }),
    await rule(
      await endpoint({ name: text, headers: { 'X-Text': text }, url: template(`${receiver.url}/?"#{x}`) }),
      {
        name: text,
        tagRules: [{ key: text, value: text, operator: 'equal' }],
      },
    ),
  ]
  await runTo(2, ...managed)
  const [{ url, headers, body }] = receiver.received
  expect([decodeURI(url), headers['X-Text']]).toEqual([template('/?"#{x}'), text])
  expect(JSON.parse(body)).toMatchObject({
    _check_name: text,
    _notification_rule_name: text,
    _notification_endpoint_name: text,
    _message: template('"crit}" \\n $#{x}\n$'),
    [text]: text,
    [field]: 95,
  })
})

const QUERIES = {
  'a comment at its end': `${QUERY} // mean`,
  'a comment before its yield': `${QUERY} // mean\n  |> yield(name: "x")`,
  'imports and statements': `package main\nimport "influxdata/influxdb/v1"\nimport s "strings"\nx = s.toLower(v: "RAW")\n${QUERY.replace('"raw"', 'x')}`,
  'a package clause': `// mine\npackage main\n${QUERY}`,
  'its result in data': `data = ${QUERY}`,
  parentheses: `(${QUERY}) |> yield()`,
}

test.each(Object.entries(QUERIES))('the query of a check may have %s', async (_, text) => {
  const { site, check, runTo, stored } = await startAlerting()
  await site.write('raw', ['tank level=95', 1], ['tank level=5', -MINUTE])
  const deadman = { type: 'deadman', name: 'silent', timeSince: '30s', staleTime: '1h', level: 'WARN' }
  await runTo(1, await check({ query: { text } }), await check({ query: { text }, ...deadman }))
  expect(await stored('from')).toMatchObject([
    { _level: 'crit', level: 95 },
    { _level: 'warn', level: 95 },
  ])
})

test('what could never work is refused by name', async () => {
  const { check, rule, endpoint } = await startAlerting()
  const hook = await endpoint()
  const refusals = {
    'currentLevel must be one of': () => rule(hook, { statusRules: [{ currentLevel: 'CRITICAL' }] }),
    'at least one status rule': () => rule(hook, { statusRules: [] }),
    'malformed pattern': () => rule(hook, { tagRules: [{ key: 'a', value: '(', operator: 'equalregex' }] }),
    'every must be a duration': () => rule(hook, { every: '1m} x = {a: 1' }),
    'statusMessageTemplate has a malformed': () => check({ statusMessageTemplate: template('#{1)}') }),
    'needs timeSince and staleTime': () => check({ type: 'deadman', level: 'CRIT' }),
    maxTaskBytes: () => check({ description: 'x'.repeat(200_000) }),
    'the header "A"': () => endpoint({ headers: { A: 'b\r\nC: d' } }),
    'telegram is not supported': () => endpoint({ type: 'telegram' }),
  }
  for (const [message, attempt] of Object.entries(refusals)) await expect(attempt()).rejects.toThrow(message)
})
