import { readFile } from 'node:fs/promises'
import { beforeAll, describe, expect, test } from 'vitest'
import { describeConsole, look, PATIENCE, textsOf } from '../support.js'
import {
  answerOf,
  choose,
  editorOf,
  exploring,
  listOf,
  optionsOf,
  press,
  queryIn,
  replaceQuery,
  showsText,
  switchTo,
} from './support.js'

const NOW = Math.floor(Date.now() / 60_000) * 60_000
const PUMPS = [
  ['oslo', 'p1'],
  ['oslo', 'p2'],
  ['bergen', 'p3'],
]
const LINES = PUMPS.flatMap(([site, id], pump) =>
  Array.from({ length: 50 }, (_, minute) => {
    const rpm = (1400 + 60 * pump + 40 * Math.sin(minute / 5 + pump)).toFixed(1)
    return `pump,site=${site},id=${id} rpm=${rpm},state="on" ${NOW - minute * 60_000}000000`
  }),
)
const RPM = { bucket: 'plant', measurement: 'pump', field: 'rpm' }

describeConsole('Explore', (site) => {
  /** For what looks the same on every store. */
  const lookOnce = (page, name) => (site.isIotdb ? undefined : look(page, name))

  test('leads to Start while the store is empty', async () => {
    const page = await site.open('#/explore')
    await page.getByRole('link', { name: 'Get data in' }).waitFor()
    await lookOnce(page, 'explore-empty')
    await page.getByRole('link', { name: 'Get data in' }).click()
    await page.waitForURL('**/#/start')
  })

  describe('with data', () => {
    beforeAll(() => site.write('plant', [...LINES, 'tank level=3 1700000000000000000'].join('\n')))

    test('builds a query from lists that narrow one another, and goes on in either language', async () => {
      const page = await site.open('#/explore')
      await optionsOf(page, 'Measurements').toEqual(['pump', 'tank'])
      await choose(page, 'Measurements', 'pump')
      await showsText(page, 'Choose a field')
      await choose(page, 'Fields', 'rpm')
      await showsText(page, '150 rows in 3 tables')
      await choose(page, 'Tags', 'site')
      await choose(page, 'Tags', 'id')
      await choose(page, 'site', 'oslo')
      await optionsOf(page, 'id').toEqual(['p1', 'p2'])
      await showsText(page, '100 rows in 2 tables')
      await lookOnce(page, 'explore-builder')
      await choose(page, 'id', 'p2')
      await optionsOf(page, 'site').toEqual(['oslo'])
      await page.getByLabel('Aggregate').selectOption('max')
      await showsText(page, '50 rows in 1 table')

      await switchTo(page, 'InfluxQL')
      await queryIn(page).toBe(`SELECT max("rpm") AS "rpm"
FROM "pump"
WHERE $timeFilter AND "site"::tag = 'oslo' AND "id"::tag = 'p2'
GROUP BY time($__interval), * fill(none)`)
      await showsText(page, '50 rows in 1 table')
      await switchTo(page, 'Flux')
      const flux = `from(bucket: "plant")
  |> range(start: v.timeRangeStart, stop: v.timeRangeStop)
  |> filter(fn: (r) => r._measurement == "pump")
  |> filter(fn: (r) => r._field == "rpm")
  |> filter(fn: (r) => r.site == "oslo")
  |> filter(fn: (r) => r.id == "p2")
  |> aggregateWindow(every: v.windowPeriod, fn: max, createEmpty: false)`
      await queryIn(page).toBe(flux)
      await replaceQuery(page, `${flux}\n  |> limit(n: 20)`)
      await page.keyboard.press('Control+Enter')
      await showsText(page, '20 rows in 1 table')
      await lookOnce(page, 'explore-flux')

      await switchTo(page, 'Builder')
      await switchTo(page, 'Flux')
      await queryIn(page).toContain('limit(n: 20)')
      await switchTo(page, 'Builder')
      await press(page, 'Edit as Flux')
      await queryIn(page).toBe(flux)
    })

    test('zooms by dragging, and restores each view from its address', async () => {
      const page = await site.open(exploring({ ...RPM, zone: 'Asia/Tokyo' }))
      await showsText(page, '150 rows')
      const { x, y, width } = await page.getByRole('application').boundingBox()
      await page.mouse.move(x + width * 0.5, y + 20)
      await page.mouse.down()
      await page.mouse.move(x + width * 0.7, y + 20, { steps: 3 })
      await page.mouse.up()
      await showsText(page, /^3[3-9] rows/)
      await switchTo(page, 'Table')
      await answerOf(page).getByRole('table').waitFor()
      await lookOnce(page, 'explore-table')
      const shown = () =>
        Promise.all([
          answerOf(page).getByRole('row').nth(1).innerText(),
          page.getByRole('button', { name: 'Time range' }).innerText(),
        ])
      const before = await shown()
      expect(before[1]).toContain('Tokyo')
      await page.reload()
      expect(await shown()).toEqual(before)
      await press(page, 'Reset zoom')
      await showsText(page, '150 rows')
      await page.goBack()
      await showsText(page, /^3[3-9] rows/)
      await page.goBack()
      await page.getByRole('application').waitFor()
      await page.goForward()
      await answerOf(page).getByRole('table').waitFor()
    })

    test('shows a reader the paths and statements, and offers no dashboard', async () => {
      const { buckets } = await site.call('GET /api/v2/buckets?name=plant')
      const { token } = await site.tokenFor(['read', 'buckets', buckets[0].id])
      const page = await site.open(exploring({ ...RPM, show: 'iotdb' }), { token })
      const cells = (table) => textsOf(page.getByRole('table', { name: table }).getByRole('cell'))
      await cells('Paths').toEqual(
        PUMPS.flatMap(([place, id]) => [
          `pump,id=${id},site=${place} rpm`,
          expect.stringMatching(`^root\\..*plant\\.pump\\.(${id}\\.${place}|${place}\\.${id})\\.rpm$`),
        ]),
      )
      const costs = site.isIotdb ? [expect.stringMatching(/^[\d.]+ m?s$/)] : []
      await cells('Statements').toEqual(
        expect.arrayContaining([expect.stringMatching(/^SELECT .*rpm/), ...costs]),
      )
      await look(page, `explore-inspector-${site.isIotdb ? 'iotdb' : 'sqlite'}`)
      expect(await page.getByRole('button', { name: 'Add to dashboard' }).count()).toBe(0)
    })

    test('helps where the range or the aggregate does not suit the data', async () => {
      const page = await site.open(exploring({ ...RPM, field: 'state' }))
      await showsText(page, 'The aggregate mean needs numbers, but a field holds text or booleans.')
      await press(page, 'Use last')
      await showsText(page, '150 rows')
      await page.goto(
        `${site.gateway.url}/${exploring({ bucket: 'plant', measurement: 'tank', field: 'level' })}`,
      )
      await press(page, 'Go to the latest data')
      await showsText(page, '1 row in 1 table')
    })

    test('follows new points while it is live, and adds its query to a dashboard', async () => {
      await site.write('plant', `valve open=1 ${NOW - 60_000}000000`)
      const page = await site.open(
        exploring({ bucket: 'plant', measurement: 'valve', field: 'open', fn: 'none' }),
      )
      await page.getByRole('switch', { name: 'Live' }).click()
      await showsText(page, '1 row')
      await site.write('plant', `valve open=0 ${NOW - 120_000}000000`)
      await showsText(page, '2 rows')
      await press(page, 'Add to dashboard')
      await page.getByLabel('Name of the new dashboard').fill('Valves')
      await page.getByLabel('Title').fill('Open')
      await press(page, 'Add cell')
      await page.getByText('Added the cell').waitFor()
      const [{ id, cells }] = (await site.call('GET /api/v2/dashboards')).dashboards
      const { properties } = await site.call(`GET /api/v2/dashboards/${id}/cells/${cells[0].id}/view`)
      expect(properties.queries[0].text).toContain('r._measurement == "valve"')
    })

    test('keeps odd names as text in lists, both languages and the download', async () => {
      const [bucket, name] = ["a'b\\ <i>", `=<b>"x'\\y \${z}`]
      const escaped = name.replace(/[ =]/g, '\\$&')
      await site.write(bucket, `${name.replace(' ', '\\ ')},${escaped}=${escaped} ${escaped}=7 ${NOW}000000`)
      const page = await site.open('#/explore')
      await choose(page, 'Buckets', bucket)
      for (const list of ['Measurements', 'Fields', 'Tags', name]) await choose(page, list, name)
      await listOf(page, name).getByRole('option', { selected: true }).waitFor()
      await page.reload()
      await showsText(page, '1 row in 1 table')
      const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'CSV')])
      expect(await readFile(await download.path(), 'utf8')).toContain(`,7,"'=<b>""x'\\y \${z}"`)
      await switchTo(page, 'InfluxQL')
      await editorOf(page).waitFor()
      await switchTo(page, 'Table')
      await textsOf(answerOf(page).getByRole('cell')).toEqual(expect.arrayContaining([name, '7']))
    })

    test('never writes for an address, writes once for Run, and asks before it destroys', async () => {
      const flux =
        'from(bucket: "plant") |> range(start: v.timeRangeStart) |> filter(fn: (r) => r._field == "rpm") |> set(key: "_measurement", value: "copy") |> to(bucket: "plant")'
      const hasCopy = async () =>
        JSON.stringify(await site.call('GET /query?db=plant&q=SHOW+MEASUREMENTS')).includes('copy')
      const page = await site.open(exploring({ mode: 'flux', q: flux, live: 'true', show: 'iotdb' }))
      await showsText(page, 'may write points with to()')
      await lookOnce(page, 'explore-held')
      expect(await hasCopy()).toBe(false)
      await press(page, 'Run')
      await showsText(page, '150 rows')
      expect(await hasCopy()).toBe(true)

      await switchTo(page, 'InfluxQL')
      await page.getByLabel('Database').selectOption('plant')
      await replaceQuery(page, 'SHOW SERIES; DROP MEASUREMENT copy')
      await press(page, 'Run')
      await textsOf(page.getByRole('dialog').getByRole('listitem')).toEqual([
        'the measurement "copy" of "plant", with all its points',
      ])
      await lookOnce(page, 'explore-confirm')
      await page.keyboard.press('Escape')
      await showsText(page, 'runs only when you ask')
      await page.reload()
      await showsText(page, 'runs only when you ask')
      expect(await hasCopy()).toBe(true)
      await press(page, 'Run')
      await press(page, 'Run and destroy')
      await expect.poll(hasCopy, PATIENCE).toBe(false)

      await page.evaluate('history.go(-3)')
      await showsText(page, 'may write points with to()')
      expect(await hasCopy()).toBe(false)
    })
  })
})
