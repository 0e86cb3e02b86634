import { expect, test } from 'vitest'
import { readCaseFiles } from '../../compat-tests/conformance/cases.mjs'
import { note, orgID } from '../dashboards/support.js'
import { TOKEN } from '../support/gateway.js'
import { PLANT, startTemplates } from './support.js'

const CHARTS_OF_EVERY_KIND = readCaseFiles()
  .find(({ name }) => name === 'http-templates')
  .cases.filter(({ name }) => name.startsWith('chart:'))
  .map(({ steps }) => steps[0].json.template.contents)

const withoutIds = (value) =>
  JSON.parse(
    JSON.stringify(value, (key, each) =>
      /^(id|links|meta|.*edAt)$/.test(key) && !each.hex ? undefined : each,
    ),
  )

async function boardsOf({ listed, whole }) {
  const dashboards = await Promise.all((await listed('dashboards')).map(({ id }) => whole(id)))
  return withoutIds({ dashboards, variables: await listed('variables') })
}

test.each(['application/json', 'application/x-yaml'])(
  'an export as %s gives the same in another store',
  async (accept) => {
    const [source, target] = [await startTemplates(), await startTemplates()]
    for (const contents of [PLANT, ...CHARTS_OF_EVERY_KIND]) await source.apply(contents)
    await source.variable('odd', {
      selected: ['no'],
      arguments: { type: 'map', values: { no: '1e3', '<<': '~' } },
    })
    const response = await fetch(`${source.site.gateway.url}/api/v2/templates/export`, {
      method: 'POST',
      headers: { authorization: `Token ${TOKEN}`, accept },
      body: JSON.stringify({
        orgIDs: [{ orgID, resourceFilters: { byResourceKind: ['Dashboard', 'Variable'] } }],
      }),
    })
    expect(response.headers.get('content-type')).toContain(accept)
    await target.apply(await response.text())
    const copied = await boardsOf(target)
    expect(copied.dashboards.length).toBeGreaterThan(12)
    expect(copied).toEqual(await boardsOf(source))
  },
)

test('a dashboard is chosen by id, name or label, and a cell that no chart can hold leaves a note', async () => {
  const { apply, create, templates, as } = await startTemplates()
  await apply(PLANT)
  const { id } = await create({ cells: [{ properties: { type: 'check' } }, { properties: note('kept') }] })
  const exported = (body, by = templates) => by.exportTemplate({ body })
  const namesIn = async (body) => (await exported(body)).map(({ spec }) => spec.name)
  const [{ spec }] = await exported({ resources: [{ kind: 'Dashboard', id, name: 'Renamed' }] })
  expect(spec).toMatchObject({
    name: 'Renamed',
    charts: [{ note: expect.stringContaining('cannot hold') }, { note: 'kept' }],
  })
  expect(await namesIn({ resources: [{ kind: 'Dashboard', name: 'Levels' }] })).toEqual([
    'North hall',
    'Levels',
  ])
  const resourceFilters = { byResourceKind: ['Dashboard'], byLabel: ['North hall'] }
  expect(await namesIn({ orgIDs: [{ orgID, resourceFilters }] })).toEqual(['North hall', 'Levels'])

  await expect(exported({ orgIDs: [{ orgID }] })).rejects.toThrow(
    'exporting a whole organization is not supported',
  )
  await expect(exported({ resources: [{ kind: 'Task', id }] })).rejects.toThrow(
    'the kind "Task" is not supported',
  )
  const stranger = await as('read buckets')
  await expect(
    exported({ resources: [{ kind: 'Dashboard', id }] }, stranger.templates),
  ).rejects.toMatchObject({ statusCode: 401 })
})
