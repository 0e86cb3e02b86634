import { expect, test } from 'vitest'
import { describeConsole, textsOf } from '../support.js'
import { button, cellOn, constant, create, lookOnce, submit } from './support.js'

const TEMPLATE = `
apiVersion: influxdata.com/v2alpha1
kind: Bucket
metadata: {name: tanks}
spec: {name: {envRef: {key: tank-bucket}}}
---
apiVersion: influxdata.com/v2alpha1
kind: Variable
metadata: {name: tank}
spec: {type: constant, values: [east, west], selected: [west]}
---
apiVersion: influxdata.com/v2alpha1
kind: Task
metadata: {name: tidy}
spec: {every: 1h, query: 'from(bucket: "tanks") |> range(start: -1h)'}
---
apiVersion: influxdata.com/v2alpha1
kind: Telegraf
metadata: {name: collector}
spec: {config: '[agent]'}
---
apiVersion: influxdata.com/v2alpha1
kind: Dashboard
metadata: {name: tank-farm}
spec:
  name: Tank farm
  charts:
    - kind: Single_Stat
      name: Tank
      width: 4
      height: 2
      colors: [{type: text, hex: '#00C9FF'}]
      queries: [{query: '${constant('v.tank')}'}]
`

const EXPORT = {
  meta: { version: '1', type: 'dashboard' },
  content: {
    data: { type: 'dashboard', attributes: { name: 'Exported', description: '' } },
    included: [
      { type: 'label', id: '1', attributes: { name: 'old' } },
      {
        type: 'cell',
        id: '2',
        attributes: { x: 3, y: 0, w: 6, h: 2 },
        relationships: { view: { data: { id: '2' } } },
      },
      {
        type: 'view',
        id: '2',
        attributes: {
          name: 'Line',
          properties: { type: 'single-stat', queries: [{ text: constant('v.hall + v.line') }] },
        },
      },
      {
        type: 'variable',
        id: '3',
        attributes: { name: 'hall', arguments: { type: 'constant', values: ['theirs'] } },
      },
      {
        type: 'variable',
        id: '4',
        attributes: { name: 'line', arguments: { type: 'map', values: { One: '-1' } } },
      },
    ],
  },
}

describeConsole('importing', (site) => {
  const namesOf = async (type) => (await site.call(`GET /api/v2/${type}`))[type].map(({ name }) => name)
  const give = (page, name, text) =>
    page
      .getByLabel('InfluxDB template')
      .setInputFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(text) })

  test('shows what a template would create, asks for its values, and creates what is ticked', async () => {
    const page = await site.open('#/dashboards')
    await button(page, 'Import').click()
    for (const [text, reason] of [
      ['{"panels": []}', 'neither an InfluxDB template'],
      ['kind: [', 'YAML'],
      [TEMPLATE.replace('Single_Stat', 'Pie'), 'the template is invalid'],
      ['#'.repeat(5_000_000), 'larger than 4 MiB'],
    ]) {
      await give(page, 'bad.yml', text)
      await textsOf(page.getByRole('alert')).toEqual([expect.stringContaining(reason)])
    }
    await give(page, 'tanks.yml', TEMPLATE)
    await page.getByLabel('tank-bucket', { exact: true }).fill('levels')
    await page.getByRole('checkbox', { name: 'levels' }).waitFor()
    await page.getByRole('checkbox', { name: 'tidy every 1h' }).uncheck()
    await textsOf(page.getByRole('listitem')).toEqual([expect.stringContaining('Telegraf “collector”')])
    expect(await namesOf('dashboards')).toEqual([])
    await lookOnce(site, page, 'import')
    await submit(page, 'Import')
    expect([await namesOf('tasks'), await namesOf('buckets')]).toEqual([
      [],
      expect.arrayContaining(['levels']),
    ])
    await page.getByRole('link', { name: 'Tank farm' }).click()
    await cellOn(page, 'Tank').getByText('west').waitFor()
  })

  test('leaves out what the token may not create, and marks what exists', async () => {
    const rights = ['dashboards', 'variables'].flatMap((type) => [
      ['read', type],
      ['write', type],
    ])
    const page = await site.open('#/dashboards', await site.tokenFor(...rights))
    await create(site, 'variables', { name: 'pond', arguments: { type: 'constant', values: ['mine'] } })
    await button(page, 'Import').click()
    await give(page, 'ponds.yml', TEMPLATE.replace('{name: tank}', '{name: pond}'))
    await page.getByText(/Any buckets, tasks, .*: you may not create them/).waitFor()
    await page.getByRole('checkbox', { name: 'pond Updates the existing one' }).uncheck()
    await submit(page, 'Import')
    const { variables } = await site.call('GET /api/v2/variables')
    expect(variables.find(({ name }) => name === 'pond').arguments.values).toEqual(['mine'])
  })

  test('takes an exported dashboard that is dropped, and keeps the variables that exist', async () => {
    await create(site, 'variables', { name: 'hall', arguments: { type: 'constant', values: ['ours'] } })
    const page = await site.open('#/dashboards')
    await page.getByRole('table').or(page.getByText('No dashboards yet')).waitFor()
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer()
      transfer.items.add(new File([text], 'exported.json'))
      return transfer
    }, JSON.stringify(EXPORT))
    await page.getByRole('main').dispatchEvent('drop', { dataTransfer })
    await textsOf(page.getByRole('listitem')).toEqual([
      'Variable “hall”: one of that name exists',
      'Label “old”: only templates bring labels along',
    ])
    await submit(page, 'Import')
    await page.getByRole('link', { name: 'Exported' }).click()
    await cellOn(page, 'Line').getByText('ours-1').waitFor()
  })
})
