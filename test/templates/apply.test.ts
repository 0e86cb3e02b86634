// What the recorded cases in http-templates.jsonl cannot show, through upstream's classes.

import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { parseAllDocuments, stringify } from 'yaml'
import { Secrets } from '../../src/catalog/secrets.js'
import { InfluxError } from '../../src/model/errors.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { constant, orgID } from '../dashboards/support.js'
import { damaged, fuzzRuns } from '../support/fuzz.js'
import { TOKEN } from '../support/gateway.js'
import { describeWithClock } from '../tasks/support.js'
import { object, PLANT, SECRETS_KEY, startTemplates } from './support.js'

const PARAMETER = 'dashboards[levels].spec.charts[0].queries[0].params'

describeWithClock('templates', (newUrl) => {
  test('a dry run changes nothing, and an apply makes every kind with the values given', async () => {
    const { apply, everything, whole } = await startTemplates(await newUrl())
    const before = await everything()
    const { summary } = await apply(PLANT, { dryRun: true })
    expect(summary.missingEnvRefs).toEqual(expect.arrayContaining(['bucket', 'tank', `${PARAMETER}.bucket`]))
    expect(summary.missingSecrets).toEqual(['hook'])
    expect(await everything()).toEqual(before)

    const envRefs = { bucket: 'vats', tank: 'b', [`${PARAMETER}.bucket`]: 'va"ts' }
    const answer = await apply(PLANT, { envRefs, secrets: { hook: 'hush-hush' } })
    expect(answer.leftOut).toMatchObject([{ kind: 'Telegraf', name: 'agent' }])
    expect(answer.summary.missingSecrets).toEqual([])
    expect(JSON.stringify(answer)).not.toContain('hush-hush')
    const made = await everything()
    const labels = [{ name: 'North hall', properties: { color: '#00a3ff' } }]
    expect(made.buckets.find(({ name }) => name === 'vats')).toMatchObject({
      labels,
      retentionRules: [{ everySeconds: 86_400 }],
    })
    expect(made).toMatchObject({
      variables: [{ name: 'tank', selected: ['b'], arguments: constant('a', 'b', '3'), labels }],
      dashboards: [{ name: 'Levels', labels }],
      tasks: [{ name: 'hourly', every: '1h0m0s', status: 'inactive' }],
      checks: [{ name: 'full', thresholds: [{ level: 'CRIT', value: 90 }] }],
      notificationEndpoints: [{ name: 'hook', password: 'secret: hook' }],
      notificationRules: [{ name: 'alarm', endpointID: made.notificationEndpoints[0].id }],
      secrets: expect.arrayContaining(['hook']),
    })
    const { cells } = await whole(made.dashboards[0].id)
    expect(cells.map(({ x, properties }) => [x, properties.type])).toEqual([
      [0, 'single-stat'],
      [4, 'table'],
    ])
    expect(cells[0].properties.queries[0].text).toBe(
      'option params = {bucket: "va\\"ts", start: -2h}\nfrom(bucket: params.bucket) |> range(start: params.start) // The last hour.',
    )
  })
})

test('a second apply changes what has a name of its own, and adds the rest again', async () => {
  const { apply, everything } = await startTemplates()
  await apply(PLANT)
  const { diff } = await apply(PLANT.replace('value: 90', 'value: 80'))
  expect(diff.checks).toMatchObject([
    { stateStatus: 'exists', old: { thresholds: [{ value: 90 }] }, new: { thresholds: [{ value: 80 }] } },
  ])
  expect(diff.labelMappings.map(({ stateStatus }) => stateStatus)).toEqual(['exists', 'new', 'exists'])
  expect(await everything()).toMatchObject({
    labels: { length: 1 },
    variables: { length: 1 },
    notificationEndpoints: { length: 1 },
    checks: [{ thresholds: [{ value: 80 }] }],
    dashboards: { length: 2 },
    tasks: { length: 2 },
  })
})

test("a template lengthens a bucket's retention, but says so instead of shortening it", async () => {
  const { site, apply, listed } = await startTemplates()
  await site.createBucket('short', 3600)
  const day = { retentionRules: [{ type: 'expire', everySeconds: 86_400 }] }
  const { leftOut } = await apply([object('Bucket', 'raw', day), object('Bucket', 'short', day)])
  expect(leftOut).toEqual([
    expect.objectContaining({ name: 'raw', reason: expect.stringContaining('keeps its retention') }),
  ])
  const retentions = (await listed('buckets')).map(({ name, retentionRules }) => [
    name,
    retentionRules[0].everySeconds,
  ])
  expect(Object.fromEntries(retentions)).toMatchObject({ raw: 0, short: 86_400 })
})

test("the ids of a summary are exact numbers, as InfluxDB's command reads them", async () => {
  const { site, listed } = await startTemplates()
  const response = await fetch(`${site.gateway.url}/api/v2/templates/apply`, {
    method: 'POST',
    headers: { authorization: `Token ${TOKEN}`, 'content-type': 'application/x-yaml' },
    body: stringify({ orgID, templates: [{ contents: [object('Label', 'north')] }] }),
  })
  expect(await response.text()).toContain(`"id":${BigInt(`0x${(await listed('labels'))[0].id}`)},`)
})

test.each([
  ['a kind', ['kind: Task', 'kind: Job'], 'Job at root[4].kind'],
  ['a chart', ['kind: Table', 'kind: Pie'], 'root[3].spec.charts[1].kind'],
  ['a label', ['name: north', 'name: south'], 'the template has no label "north"'],
  ["a task's Flux", ['|> mean()', '|> mean('], 'Task at root[4].spec'],
  ["a check's query", ['r._field', 'r.other'], 'CheckThreshold at root[5].spec'],
  ['a duration', ['every: 5m', 'every: often'], 'root[7].spec.every'],
  ['a parameter', ['default: -2h', 'default: "1h}) |> drop("'], 'start needs a value of the type duration'],
  ["a bucket's name", ['default: tanks', 'default: _tanks'], 'may not start with underscore'],
  ["a variable's name", [/name: tank\b/, 'name: and'], 'protected variable name'],
  ['its YAML', ['[a, b, 3]', '[a, b, 3'], "the template's YAML: line"],
])(
  'a template with a fault in %s is refused, also in a dry run, and changes nothing',
  async (_, edit, words) => {
    const { site, apply } = await startTemplates()
    await site.http('GET', '/api/v2/buckets')
    const claim = vi.spyOn(site.gateway.db.store, 'claim')
    for (const dryRun of [true, false])
      await expect(apply(PLANT.replace(...edit), { dryRun })).rejects.toThrow(words)
    expect(claim).not.toHaveBeenCalled()
  },
)

test('a step that fails takes back all before it, also changes to what existed', async () => {
  const { site, apply, everything } = await startTemplates()
  await apply(PLANT, { secrets: { hook: 'first' } })
  const before = await everything()
  const [username] = before.secrets.filter((key) => key.endsWith('username'))
  vi.spyOn(site.gateway.db.buckets, 'create').mockRejectedValueOnce(
    new InfluxError('unavailable', 'no answer'),
  )
  const changed = PLANT.replace('#00a3ff', '#000000')
    .replace('value: 90', 'value: 80')
    .replace('username: plant', 'username: other')
  const more = { envRefs: { bucket: 'vats', tank: 'b' }, secrets: { hook: 'second', another: 'x' } }
  await expect(apply(changed, more)).rejects.toThrow(
    'could not apply the Bucket "vats": no answer; nothing was changed',
  )
  expect(await everything()).toEqual(before)
  const secrets = new Secrets(site.gateway.db.records('secrets'), [SECRETS_KEY], DEFAULT_LIMITS)
  expect([await secrets.get('hook'), await secrets.get(username)]).toEqual(['first', 'plant'])
})

test('a template has only the rights of its caller, and what is skipped needs none', async () => {
  const all = await startTemplates()
  const before = await all.everything()
  const { apply } = await all.as('read dashboards', 'write dashboards', 'read secrets')
  for (const dryRun of [true, false])
    await expect(apply(PLANT, { dryRun })).rejects.toMatchObject({ statusCode: 401 })
  const skipping = (...kinds) => kinds.map((kind) => ({ action: 'skipKind', properties: { kind } }))
  const actions = skipping('Label', 'Bucket', 'Variable', 'Task', 'Check', 'NotificationEndpoint')
  await expect(all.apply(PLANT, { actions })).rejects.toThrow(
    'needs the NotificationEndpointHTTP "hook", which is skipped',
  )
  actions.push({
    action: 'skipResource',
    properties: { kind: 'NotificationRule', resourceTemplateName: 'alarm' },
  })
  await expect(apply(PLANT, { actions, secrets: { hook: 'x' } })).rejects.toMatchObject({ statusCode: 401 })
  await apply(PLANT, { actions })
  expect(await all.everything()).toEqual({ ...before, dashboards: [expect.objectContaining({ labels: [] })] })
})

test("a task's own option counts where the spec is silent", async () => {
  const { apply, listed } = await startTemplates()
  const query = 'option task = {name: "Own", every: 1m, concurrency: 2}\nbuckets()'
  const task = [{ key: 'every', default: '5m', type: 'duration' }]
  await apply([
    object('Task', 'one', { query, task }),
    object('Task', 'two', { query, name: 'Given', cron: '0 * * * *' }),
  ])
  expect((await listed('tasks')).map(({ flux }) => flux.split('\n')[0])).toEqual([
    'option task = {name: "Own", every: 5m, concurrency: 2}',
    'option task = {name: "Given", concurrency: 2, cron: "0 * * * *"}',
  ])
})

test.each([
  [{ stackID: '0000000000000001' }, 501, 'stacks are not supported'],
  [{ remotes: [{ url: 'plant.yml' }] }, 501, 'remote templates are not supported'],
  [{ template: { contentType: 'jsonnet', contents: '[]' } }, 422, 'jsonnet is not supported'],
  [{ template: { contents: `# ${'x'.repeat(2 ** 20)}` } }, 413, 'the YAML exceeds the limit'],
  [{ template: { contents: Array(1001).fill({}) } }, 413, 'the limit of 1000 objects'],
  [{ template: { contents: '&a [*a, {kind: *a}]' } }, 413, 'maxDocumentBytes'],
  [
    { envRefs: { bucket: 'x'.repeat(2 ** 22), tank: 'x'.repeat(2 ** 21) } },
    413,
    'references and labels spelled out',
  ],
])('what cannot be done is refused by name: %#', async (more, statusCode, words) => {
  const { apply } = await startTemplates()
  await expect(apply(PLANT, more)).rejects.toMatchObject({
    statusCode,
    message: expect.stringContaining(words),
  })
})

test('a damaged template gets a clean answer, however its text or its values were changed', async () => {
  const { site } = await startTemplates()
  const objects = JSON.stringify(parseAllDocuments(PLANT, { merge: true }).map((document) => document.toJS()))
  const withValue = ([at, replacement]) => {
    let count = 0
    return JSON.parse(objects, (_, value) => (count++ === at ? replacement : value))
  }
  const templates = fc.oneof(
    damaged(PLANT).map((bytes) => Buffer.from(bytes).toString()),
    fc.tuple(fc.nat(150), fc.jsonValue({ maxDepth: 2 })).map(withValue),
  )
  const isClean = async (contents) => {
    const request = { orgID, dryRun: true, template: { contents } }
    expect([200, 400, 422]).toContain((await site.http('POST', '/api/v2/templates/apply', request)).status)
  }
  await fc.assert(fc.asyncProperty(templates, isClean), { numRuns: fuzzRuns(60) })
})
