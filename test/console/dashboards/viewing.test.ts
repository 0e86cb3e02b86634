import { readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { describeConsole, textsOf } from '../support.js'
import { button, cell, cellOn, choose, constant, create, lookOnce, ODD } from './support.js'

const RANGE = 'from(bucket: v.bucket) |> range(start: v.timeRangeStart, stop: v.timeRangeStop)'
const OF_SITE = `${RANGE} |> filter(fn: (r) => r.site == v.site)`
const OF_PUMP = `${OF_SITE} |> filter(fn: (r) => r.pump == v.pump)`

describeConsole('viewing a dashboard', (site) => {
  const statOf = (page, name) => textsOf(cellOn(page, name).locator('.stat'))
  let id: string

  beforeAll(async () => {
    const pumps = [
      ['north', 'a', 100],
      ['north', 'b', 200],
      ['south', ODD, 300],
    ] as const
    const lines = pumps.flatMap(([place, pump, last]) =>
      Array.from({ length: 50 }, (_, age) => {
        const rpm = last + Math.round(40 * Math.sin(age / 4))
        return `pumps,site=${place},pump=${pump} rpm=${rpm} ${Date.now() - (age + 1) * 60_000}000000`
      }),
    )
    await site.write('plant', lines.join('\n'))
    const query = `${OF_SITE} |> keep(columns: ["pump"]) |> distinct(column: "pump")`
    const variables = [
      { name: 'bucket', arguments: { type: 'constant', values: ['plant'] } },
      { name: 'site', arguments: { type: 'map', values: { North: 'north', South: 'south' } } },
      { name: 'pump', selected: ['b'], arguments: { type: 'query', values: { query, language: 'flux' } } },
      { name: 'unused', arguments: { type: 'constant', values: ['x'] } },
    ]
    for (const variable of variables) await create(site, 'variables', variable)
    const influxql = '-- InfluxQL {"database":"plant"}\nSELECT count(rpm) FROM pumps WHERE $timeFilter'
    const cells = [
      cell('Speed', 'single-stat', [0, 0, 3, 2], `${OF_PUMP} |> last()`),
      cell('Count', 'single-stat', [3, 0, 3, 2], influxql),
      cell('Nothing', 'gauge', [6, 0, 3, 2], `${RANGE} |> filter(fn: (r) => false)`),
      cell('Broken', 'xy', [9, 0, 3, 2], constant('v.absent')),
      cell(
        'Speeds',
        'xy',
        [0, 2, 7, 4],
        `${OF_SITE} |> aggregateWindow(every: v.windowPeriod, fn: mean, createEmpty: false)`,
      ),
      cell('Both', 'heatmap', [7, 2, 5, 4], constant('"=first"'), constant('"second"')),
      { ...cell('Note', 'markdown', [0, 6, 12, 8]), properties: { type: 'markdown', note: '## Read *me*' } },
      cell('Far below', 'single-stat', [0, 14, 3, 2], constant('4242')),
    ]
    id = await create(site, 'dashboards', { name: 'Plant', description: 'The pumps of both sites', cells })
  })

  test('shows each cell in its own state, and runs only those in view', async () => {
    const page = await site.open('#/dashboards')
    const asked: string[] = []
    page.on('request', (request) => asked.push(request.postData() ?? ''))
    const timesAsked = (text) => asked.filter((body) => body.includes(text)).length
    await page.getByRole('link', { name: 'Plant' }).click()
    await statOf(page, 'Speed').toEqual(['200'])
    await statOf(page, 'Count').toEqual(['150'])
    await cellOn(page, 'Nothing').getByText('No data').waitFor()
    await cellOn(page, 'Broken').getByText('There is no variable named absent.').waitFor()
    for (const text of ['=first', 'second', 'does not draw “heatmap”'])
      await cellOn(page, 'Both').getByText(text).waitFor()
    await cellOn(page, 'Note').getByText('Read me').waitFor()
    expect([timesAsked('last()'), timesAsked('4242')]).toEqual([1, 0])

    const download = page.waitForEvent('download')
    await choose(page, 'Both', 'Download CSV')
    expect(readFileSync(await (await download).path(), 'utf8')).toMatch(/'=first\r\n.*second/)
    await cellOn(page, 'Far below').scrollIntoViewIfNeeded()
    await statOf(page, 'Far below').toEqual([expect.stringMatching(/4,?242/)])
    await page.evaluate('scrollTo(0, 0)')
    await lookOnce(site, page, 'dashboard')
  })

  test('keeps the choices and the range in its address, and a value stays text', async () => {
    const page = await site.open(`#/dashboards/${id}`)
    const pickers = page.getByRole('group', { name: 'Variables' }).getByRole('button')
    await textsOf(pickers).toEqual(['bucket\nplant', 'site\nNorth', 'pump\nb'])
    await button(page, 'site North').click()
    await page.getByRole('combobox', { name: 'Search site' }).fill('sou')
    await page.keyboard.press('Enter')
    await statOf(page, 'Speed').toEqual(['300'])

    const chart = cellOn(page, 'Speeds').getByRole('application')
    await chart.hover({ position: { x: 100, y: 50 } })
    await page.mouse.down()
    await chart.hover({ position: { x: 300, y: 50 } })
    await page.mouse.up()
    await page.waitForURL(/v\.site=South&range=2\d+-.*%2F2/)
    await page.reload()
    await textsOf(pickers).toEqual(['bucket\nplant', 'site\nSouth', `pump\n${ODD}`])
    await statOf(page, 'Count').toEqual([expect.stringMatching(/^\d\d$/)])

    await choose(page, 'Speed', 'Open in Explore')
    await page.waitForURL(/#\/explore\?.*range=2/)
    const text = new URLSearchParams(page.url().split('?')[1]).get('q')
    const query = text.replace(/v\.timeRangeStart.*Stop/, '-1h')
    expect(await site.call('POST /api/v2/query?org=any', { query })).toContain(',300,')

    await page.getByRole('link', { name: 'Dashboards' }).click()
    await page.getByRole('link', { name: 'Plant' }).click()
    await statOf(page, 'Speed').toEqual(['300'])
    expect(page.url()).toMatch(/\?v\.site=South$/)
  })

  test('shows new points on a refresh, and by itself when live', async () => {
    const page = await site.open(`#/dashboards/${id}?v.pump=a`)
    await statOf(page, 'Speed').toEqual(['100'])
    await site.write('plant', 'pumps,site=north,pump=a rpm=101')
    await button(page, 'Refresh').click()
    await statOf(page, 'Speed').toEqual(['101'])
    await page.getByRole('switch', { name: 'Live' }).click()
    await page.waitForURL(/live=true/)
    for (const rpm of ['102', '103']) {
      await site.write('plant', `pumps,site=north,pump=a rpm=${rpm}`)
      await statOf(page, 'Speed').toEqual([rpm])
    }
  })

  test('recovers by itself if it goes live during an outage', async () => {
    const page = await site.open(`#/dashboards/${id}`)
    await statOf(page, 'Speed').toEqual(['200'])
    await page.context().setOffline(true)
    await page.getByRole('switch', { name: 'Live' }).click()
    await cellOn(page, 'Speed').getByText('The gateway cannot be reached.').waitFor()
    await page.context().setOffline(false)
    await statOf(page, 'Speed').toEqual(['200'])
  })

  test.each(['', '?live=true'])(
    'never writes or deletes, whatever the queries say (%s)',
    async (parameters) => {
      const bucket = `kept${parameters.length}`
      await site.write(bucket, 'm v=1')
      const copy = `from(bucket: "${bucket}") |> range(start: 0) |> set(key: "_measurement", value: "copy") |> to(bucket: "${bucket}")`
      await create(site, 'variables', {
        name: bucket,
        arguments: { type: 'query', values: { query: copy, language: 'flux' } },
      })
      const cells = [
        cell('Writes', 'table', [0, 0, 4, 3], copy),
        cell('Drops', 'table', [4, 0, 4, 3], `-- InfluxQL {"database":"${bucket}"}\nDROP MEASUREMENT m`),
        cell('Through a variable', 'table', [8, 0, 4, 3], constant(`v.${bucket}`)),
      ]
      const page = await site.open(
        `#/dashboards/${await create(site, 'dashboards', { name: 'Rude', cells })}${parameters}`,
      )
      await textsOf(button(page, 'Try again')).toHaveLength(3)
      await cellOn(page, 'Through a variable').getByText(`The variable ${bucket} has failed`).waitFor()
      const { results } = await site.call(`GET /query?db=${bucket}&q=SHOW+MEASUREMENTS`)
      expect(results[0].series[0].values).toEqual([['m']])
    },
  )

  test('offers a reader no way to change anything', async () => {
    const { token } = await site.tokenFor(
      ['read', 'buckets'],
      ['read', 'variables'],
      ['read', 'dashboards', id],
    )
    const page = await site.open('#/dashboards', { token })
    await textsOf(page.getByRole('table').getByRole('link')).toEqual(['Plant'])
    expect(await page.getByRole('main').getByRole('button').count()).toBe(0)
    await page.getByRole('link', { name: 'Plant' }).click()
    await statOf(page, 'Speed').toEqual(['200'])
    expect(await page.getByRole('button', { name: /^(Add|Move)/ }).count()).toBe(0)
    await button(page, 'Actions on Speed').click()
    await textsOf(page.locator('.menu').getByRole('button')).toEqual(['Open in Explore', 'Download CSV'])
  })
})
