import { expect, test } from 'vitest'
import { eventually, MINUTE, useClock } from '../tasks/support.js'
import { QUERY, startAlerting, template } from './support.js'

useClock()

const on = (type) => [`read ${type}`, `write ${type}`]
const MONITORING = ['read buckets _monitoring', 'write buckets _monitoring']
const ENDPOINTS = on('notificationEndpoints')
const RULES = [...on('notificationRules'), 'read notificationEndpoints', ...MONITORING]
const lacks = (permission) => new RegExp(`^${permission.replace(' ', ':orgs/\\w+/')}\\S* is unauthorized`)

test('a token sees and changes only the kinds that it may', async () => {
  const { check, endpoint, rule, as } = await startAlerting()
  const hook = await endpoint()
  const all = { checks: await check(), notificationEndpoints: hook, notificationRules: await rule(hook) }
  for (const readable of Object.keys(all)) {
    const { site } = await as(`read ${readable}`)
    for (const [type, { links, ...body }] of Object.entries(all)) {
      expect((await site.http('GET', `/api/v2/${type}`)).body[type]).toHaveLength(Number(type === readable))
      expect((await site.http('GET', links.self)).status).toBe(type === readable ? 200 : 401)
      expect((await site.http('POST', `/api/v2/${type}`, body)).status).toBe(401)
      for (const method of ['PUT', 'PATCH', 'DELETE'])
        expect((await site.http(method, links.self, body)).status).toBe(401)
    }
    expect((await site.http('GET', all.notificationRules.links.query)).status).toBe(401)
  }
})

test('a check or a rule that could never run is refused', async () => {
  const { endpoint, as } = await startAlerting()
  const hook = await endpoint({ authMethod: 'bearer', token: 'hush' })
  await expect((await as('write checks', 'read buckets')).check()).rejects.toThrow(lacks('write buckets'))
  await expect((await as('write notificationRules')).rule(hook)).rejects.toThrow(
    lacks('read notificationEndpoints'),
  )
  await expect((await as(...RULES)).rule(hook)).rejects.toThrow(lacks('read secrets'))
  await (await as(...RULES, 'read secrets')).rule(hook)
})

test('a check runs with the rights of its last PUT, whoever renames it', async () => {
  const { site, checks, fill, check, as, runTo, stored } = await startAlerting()
  await fill([1])
  const level = await check()
  const limited = await as(...on('checks'), ...MONITORING)
  await limited.checks.putChecksID({ checkID: level.id, body: { ...level, query: { text: `${QUERY} ` } } })
  await checks.patchChecksID({ checkID: level.id, body: { name: 'renamed' } })
  site.moveTo(MINUTE)
  await eventually(async () => (await checks.getChecksID({ checkID: level.id })).lastRunError).toContain(
    '"raw"',
  )
  await checks.putChecksID({ checkID: level.id, body: { ...level, name: 'renamed' } })
  await runTo(1, level)
  expect(await stored('from')).toMatchObject([{ _check_name: 'renamed' }])
})

test("an operator's change of an endpoint lends no rights to the template of another's rule", async () => {
  const { site, rules, receiver, fill, check, endpoint, putEndpoint, as } = await startAlerting()
  await fill([1])
  await check()
  const slack = await endpoint({ type: 'slack' })
  const peek = '(from(bucket: "raw") |> range(start: 0) |> findRecord(fn: (key) => true, idx: 0))._value'
  const { id } = await (await as(...RULES)).rule(slack, {
    type: 'slack',
    messageTemplate: template(`#{${peek}}`),
  })
  await putEndpoint(slack, { url: `${receiver.url}/moved` })
  site.moveTo(2 * MINUTE)
  await eventually(async () => (await rules.getNotificationRulesID({ ruleID: id })).lastRunError).toContain(
    '"raw"',
  )
  expect(receiver.received).toEqual([])
})

test('only a token that may read secrets decides where one goes', async () => {
  const { receiver, endpoint, as } = await startAlerting()
  const hook = await endpoint({ authMethod: 'bearer', token: 'hush' })
  const [editor, trusted] = [await as(...ENDPOINTS), await as(...ENDPOINTS, 'read secrets')]
  const moved = { url: `${receiver.url}/moved` }
  await expect(editor.putEndpoint(hook, moved)).rejects.toThrow(lacks('read secrets'))
  await expect(editor.endpoint({ ...hook, name: 'copy' })).rejects.toThrow(lacks('read secrets'))
  await editor.putEndpoint(hook, { description: 'same place' })
  // Nor in two steps, which leave the secret in the store.
  await editor.putEndpoint(hook, { ...moved, authMethod: 'none', token: '' })
  await expect(editor.putEndpoint(hook, moved)).rejects.toThrow(lacks('read secrets'))
  await trusted.putEndpoint(hook, moved)
  await editor.putEndpoint(hook, { token: 'its own' })
})

test("only a token that may read what an endpoint's rules send redirects it", async () => {
  const { receiver, fill, check, endpoint, rule, runTo, as } = await startAlerting()
  const slack = await endpoint({ type: 'slack', token: 'hush' })
  const plain = await rule(slack, { type: 'slack', messageTemplate: template('(#{r._level}') })
  const [editor, watcher] = [await as(...ENDPOINTS), await as(...ENDPOINTS, MONITORING[0])]
  await expect(editor.putEndpoint(slack, { token: 'other' })).rejects.toThrow(lacks('read buckets'))
  await editor.endpoints.patchNotificationEndpointsID({ endpointID: slack.id, body: { name: 'renamed' } })
  await fill([1])
  await runTo(2, await check(), plain)
  expect(receiver.received.map(({ headers }) => headers.Authorization)).toEqual(['Bearer hush'])

  await watcher.putEndpoint(slack, { token: 'other' })
  await rule(slack, { type: 'slack', messageTemplate: template('#{string(v: 1)}') })
  await expect(watcher.putEndpoint(slack, { token: 'third' })).rejects.toThrow(lacks('read buckets'))
})
