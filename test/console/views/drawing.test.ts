// The views in Chromium, as the cells of dashboards.
import { readFile } from 'node:fs/promises'
import { beforeAll, expect, test } from 'vitest'
import { button, cell, cellOn, choose, constant, create, ODD } from '../dashboards/support.js'
import { describeConsole, look, PATIENCE, textsOf } from '../support.js'

const HOUR = '2026-07-01T10:00:00Z/2026-07-01T11:00:00Z'
const START = Date.parse('2026-07-01T10:00:00Z')
const BY_INFLUXQL = '-- InfluxQL {"database":"views"}\nSELECT rpm FROM pump WHERE $timeFilter GROUP BY id'
const WHOLE = [0, 0, 12, 6]

const read = (measurement, range = 'start: v.timeRangeStart, stop: v.timeRangeStop') =>
  `from(bucket: "views") |> range(${range}) |> filter(fn: (r) => r._measurement == "${measurement}")`
const drawn = (name, type, place, query, properties = {}) => {
  const made = cell(name, type, place, query)
  return { ...made, properties: { ...made.properties, ...properties } }
}
const rangeOf = (page) => new URLSearchParams(page.url().split('?')[1]).get('range')
const lengthOf = (page) => Date.parse(rangeOf(page).split('/')[1]) - Date.parse(rangeOf(page).split('/')[0])
const picture = (place) => place.locator('.uplot canvas').evaluate((canvas) => canvas.toDataURL())

describeConsole("the console's views", (site) => {
  async function open(cells, parameters = {}) {
    const id = await create(site, 'dashboards', { name: 'Views', cells })
    return site.open(`#/dashboards/${id}?${new URLSearchParams({ range: HOUR, ...parameters })}`)
  }

  beforeAll(async () => {
    const lines = Array.from({ length: 60 }, (_, minute) => {
      const at = (second) => `${START + minute * 60_000 + second * 1000}000000`
      return [
        `pump,id=a rpm=${1000 + minute} ${at(0)}`,
        `pump,id=${ODD.replace('\\', '')} rpm=${2000 - minute} ${at(20)}`,
        `valve open=${minute % 20 < 10} ${at(0)}`,
        `log text="message ${minute}" ${at(0)}`,
      ]
    })
    const fleet = Array.from({ length: 100 }, (_, id) => `fleet,id=${id} v=${id} ${START + id}000000`)
    const exact = `exact big=9223372036854775807i,note="=1+1",small=-0.5 ${START}000001`
    await site.write('views', [...lines.flat(), ...fleet, exact].join('\n'))
  })

  test('draws each kind of cell as its properties say, in both themes', async () => {
    const thresholds = [
      { id: 'base', type: 'background', hex: '#00c9ff', value: 0 },
      { id: 'high', type: 'background', hex: '#bf3d5e', value: 50 },
    ]
    const dial = [
      { type: 'min', hex: '#7ce490', value: 0 },
      { type: 'threshold', hex: '#ffd255', value: 60 },
      { type: 'max', hex: '#bf3d5e', value: 120 },
    ]
    const decimalPlaces = { isEnforced: true, digits: 1 }
    const note =
      '# Hi &amp; *bye*\n\n<img src=x> [good](https://example.com/a) [bad](javascript:alert(1)) ![far](https://example.com/b.png)'
    const page = await open([
      drawn('Stack', 'xy', [0, 0, 4, 3], BY_INFLUXQL, { position: 'stacked', geom: 'step' }),
      drawn('Bars', 'xy', [4, 0, 4, 3], read('pump'), { geom: 'bar', axes: { y: { scale: 'log' } } }),
      drawn('Both', 'line-plus-single-stat', [8, 0, 4, 3], read('pump'), {
        suffix: ' rpm',
        shadeBelow: true,
      }),
      drawn('Stat', 'single-stat', [0, 3, 2, 2], constant('71.26'), {
        prefix: '$',
        decimalPlaces,
        colors: thresholds,
      }),
      drawn('Gauge', 'gauge', [2, 3, 2, 2], constant('71'), { suffix: '%', colors: dial }),
      drawn('Spread', 'histogram', [4, 3, 4, 2], read('pump'), { binCount: 2 }),
      drawn('Valve', 'xy', [8, 3, 4, 2], read('valve')),
      drawn('Note', 'markdown', [0, 5, 3, 2], '', { note }),
      drawn('Nothing', 'xy', [3, 5, 2, 2], read('none'), { note: 'All **quiet**', showNoteWhenEmpty: true }),
      drawn('Heat', 'heatmap', [5, 5, 4, 2], read('pump')),
      drawn('Log', 'xy', [9, 5, 3, 2], read('log')),
    ])
    const inside = (name, selector) => cellOn(page, name).locator(selector)
    await textsOf(inside('Both', '.stat')).toEqual(['1,941 rpm'])
    await textsOf(inside('Stat', '.stat')).toEqual(['$71.3'])
    expect(await inside('Stat', '.stat p').evaluate((stat) => stat.style.background)).toBe('rgb(191, 61, 94)')
    await page.getByRole('img', { name: '71%, on a scale from 0 to 120' }).waitFor()
    await textsOf(inside('Nothing', 'strong')).toEqual(['quiet'])
    await textsOf(inside('Heat', '.view-remark')).toEqual([
      'The console does not draw “heatmap” cells, so this is a table.',
    ])
    await inside('Log', 'table').getByText('message 1', { exact: true }).waitFor()
    await textsOf(inside('Note', '.note > *')).toEqual(['Hi & bye', '<img src=x> good bad Image: far'])
    await textsOf(inside('Note', '.note :is(a, img)')).toEqual(['good', 'Image: far'])

    for (const [name, reading] of [
      ['Spread', /1,500 to 2,000\s+count\s+60/],
      ['Valve', /10:59:00\s+open\s+false/],
      ['Stack', /10:59:20\s+id=a\s+≈ 1,059\s+id=<b>"p\$\{x\}\s+1,941/],
    ] as const) {
      await cellOn(page, name).getByRole('application').press('End')
      await textsOf(page.getByRole('tooltip')).toEqual([expect.stringMatching(reading)])
    }
    await page.keyboard.press('Escape')
    const light = await picture(cellOn(page, 'Bars'))
    await page.emulateMedia({ colorScheme: 'dark' })
    await expect.poll(() => picture(cellOn(page, 'Bars')), PATIENCE).not.toBe(light)
    await page.emulateMedia({ colorScheme: 'light' })
    await look(page, 'views')
  })

  test('zooms by mouse, by finger and by keyboard', async () => {
    const page = await open([drawn('Pumps', 'xy', WHOLE, read('pump'))])
    const chart = page.getByRole('application')
    await chart.hover()
    const box = await chart.boundingBox()
    const at = (share) => ({ x: box.x + box.width * share, y: box.y + box.height / 2 })
    const minutes = () => expect.poll(() => Math.round(lengthOf(page) / 60_000), PATIENCE)

    await page.mouse.click(at(0.5).x, at(0.5).y)
    await textsOf(page.getByRole('tooltip')).toEqual([expect.stringMatching(/^2026-07-01 10:30:/)])
    await page.mouse.move(at(1 / 3).x, at(0).y)
    await page.mouse.down()
    await page.mouse.move(at(1).x + 10, at(0).y, { steps: 3 })
    await page.mouse.up()
    await minutes().toBe(40)
    expect(rangeOf(page)).toMatch(/\/2026-07-01T11:00:00/)

    const screen = await page.context().newCDPSession(page)
    const touch = (type, ...touchPoints) => screen.send('Input.dispatchTouchEvent', { type, touchPoints })
    await touch('touchStart', at(0.75))
    for (const share of [0.6, 0.4, 0.25]) await touch('touchMove', at(share))
    await touch('touchEnd')
    await minutes().toBe(20)

    await chart.press('+')
    await minutes().toBe(10)
    await button(page, 'Zoom out').click()
    await minutes().toBe(20)
  })

  test('finds a series among a hundred, and keeps others hidden while points arrive', async () => {
    const page = await open([drawn('Fleet', 'xy', WHOLE, read('fleet'))], { live: 'true' })
    const showing = (count) => page.getByRole('application', { name: `Chart of ${count} series` }).waitFor()
    await button(page, 'id=0').press('Space')
    await showing(99)
    await page.keyboard.press('ArrowRight')
    await page.keyboard.press('Space')
    await showing(98)
    await page.getByLabel('Find series').fill('ID=7')
    await button(page, 'Show only these').click()
    await showing(11)

    const swatch = () =>
      button(page, 'id=7')
        .locator('.chart-swatch')
        .evaluate(({ style }) => style.color)
    const [color, before] = [await swatch(), await picture(page)]
    await site.write('views', `fleet,id=00 v=50 ${START + 600_000}000000`)
    await showing(12)
    expect(await swatch()).toBe(color)
    expect(await picture(page)).not.toBe(before)
    await button(page, 'Show all (89 hidden)').click()
    await showing(101)
    await look(page, 'legend')
  })

  test('shows exact values in a table, and downloads them for a spreadsheet', async () => {
    const query = `${read('exact')} |> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value") |> keep(columns: ["_time", "big", "note", "small"])`
    const fieldOptions = [
      { internalName: 'big', displayName: '<b>Big</b>', visible: true },
      { internalName: 'small', visible: false },
    ]
    const page = await open([drawn('Exact', 'table', WHOLE, query, { fieldOptions })], {
      zone: 'Asia/Kolkata',
    })
    await textsOf(page.getByRole('columnheader')).toEqual(['<b>Big</b>', '_time', 'note'])
    await textsOf(page.getByRole('cell')).toEqual([
      '9223372036854775807',
      '2026-07-01 15:30:00.000000001',
      '=1+1',
    ])
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      choose(page, 'Exact', 'Download CSV'),
    ])
    expect(await readFile(await download.path(), 'utf8')).toBe(
      "\uFEFFresult,table,_time,big,note,small\r\n_result,0,2026-07-01T10:00:00.000000001Z,9223372036854775807,'=1+1,-0.5\r\n",
    )
  })

  test.skipIf(site.isIotdb)('scrolls and sorts 100,000 rows by keyboard', async () => {
    const query = `import "generate" generate.from(count: 100000, fn: (n) => n, start: 2026-01-01, stop: 2026-01-02) |> keep(columns: ["_value"])`
    const page = await open([drawn('Many', 'table', WHOLE, query)])
    const inView = (text) => page.getByRole('cell', { name: text, exact: true }).waitFor()
    await inView('0')
    await page.locator('.answer-table').press('End')
    await inView('99999')
    expect(await page.getByRole('row').count()).toBeLessThan(60)
    await page.keyboard.press('Tab')
    await page.keyboard.press('Enter')
    await page.keyboard.press('Enter')
    await textsOf(page.locator('[aria-rowindex="2"]')).toEqual(['99999'])
    await look(page, 'table')
  })

  test.skipIf(site.isIotdb)('picks a range, typed in any zone', async () => {
    const page = await open([drawn('Pumps', 'xy', WHOLE, read('pump'))])
    const picker = page.getByRole('button', { name: /^Time range/ })
    const submit = async (label, text) => {
      await page.getByLabel(label, { exact: true }).fill(text)
      await page.keyboard.press('Enter')
    }
    await picker.press('Enter')
    await page.getByLabel('Time zone').selectOption('Europe/Berlin')
    await expect
      .poll(() => page.getByLabel('Stop', { exact: true }).inputValue(), PATIENCE)
      .toBe('2026-07-01 13:00:00')
    await submit('Start', '2026-03-29 02:30')
    await textsOf(page.getByRole('alert')).toEqual([expect.stringContaining('skip 2026-03-29 02:30')])
    await look(page, 'range-picker')
    await submit('Start', '2026-07-02')
    await textsOf(page.getByRole('alert')).toEqual(['The start must be before the stop.'])
    await submit('Start', '2026-01-01 12:00')
    await expect.poll(() => rangeOf(page), PATIENCE).toBe('2026-01-01T11:00:00Z/2026-07-01T11:00:00Z')

    await picker.click()
    await submit('Past duration', 'soon')
    await textsOf(page.getByRole('alert')).toEqual([expect.stringContaining('such as 90m')])
    await submit('Past duration', '-1h 30m')
    await expect.poll(() => rangeOf(page), PATIENCE).toBe('1h30m')
    await picker.click()
    await button(page, 'Past 7 days').click()
    await textsOf(picker).toEqual([expect.stringMatching(/Past 7 days\s+Berlin/)])
  })
})
