import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { startReceiver } from '../../support/receiver.js'
import { describeConsole, look, PATIENCE, textsOf } from '../support.js'
import { editorOf, exploring, listOf, optionsOf, press, queryIn, replaceQuery, showsText } from './support.js'

const marksIn = (page) =>
  textsOf(page.locator('.cm-lintRange-error').first().locator('xpath=..').locator('.cm-lintRange-error'))

/** Types, and takes the first suggestion once it is the expected one. */
async function complete(page, typed, suggestion) {
  await page.keyboard.type(typed)
  await textsOf(
    page.locator(
      '.cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled) [aria-selected=true] .cm-completionLabel',
    ),
  ).toEqual([suggestion])
  await page.locator('.cm-tooltip-autocomplete [aria-selected=true]').click()
}

describeConsole("Explore's editor and lists", suite, { flags: ['--allow-hosts', '127.0.0.1'] })

function suite(site) {
  // So many devices would weigh on the IoTDB that all tests share.
  const many = Array.from(
    { length: site.isIotdb ? 1 : 12_000 },
    (_, at) => `meter,id=m${String(at).padStart(5, '0')} kwh=${at}`,
  )
  beforeAll(() =>
    site.write('plant', ['pump,site=oslo,line\\ no=a rpm=1', "pump,site=o'hara rpm=2", ...many].join('\n')),
  )

  test('completes Flux', async () => {
    const page = await site.open(exploring({ mode: 'flux' }))
    await editorOf(page).click()
    await complete(page, 'fro', 'from')
    await complete(page, 'pl', 'plant')
    await page.keyboard.press('End')
    await complete(page, ' |> ran', 'range')
    await page.keyboard.press('End')
    await complete(page, ' |> filt', 'filter')
    await complete(page, 'r._me', '_measurement')
    await complete(page, ' == "pu', 'pump')
    await complete(page, ' and r.lin', 'line no')
    await complete(page, ' == "', 'a')
    await page.keyboard.press('End')
    await complete(page, ' |> limi', 'limit')
    await page.keyboard.type('1, o')
    await page.getByRole('option', { name: /^offset/ }).waitFor()
    await look(page, 'explore-completion')
    await complete(page, 'f', 'offset')
    await complete(page, 'strings.strl', 'strlen')
    await page.keyboard.type('""')
    await queryIn(page).toBe(
      'import "strings"\nfrom(bucket: "plant") |> range(start: v.timeRangeStart, stop: v.timeRangeStop) |> filter(fn: (r) => r._measurement == "pump" and r["line no"] == "a") |> limit(n: 1, offset: strings.strlen(v: ""))',
    )
    await textsOf(page.locator('.code-string')).toEqual([
      '"strings"',
      '"plant"',
      '"pump"',
      '"line no"',
      '"a"',
      '""',
    ])
    await page.keyboard.press('Control+Enter')
    await showsText(page, '1 row in 1 table')
  })

  test('completes InfluxQL, and lets Tab leave', async () => {
    const page = await site.open(exploring({ mode: 'influxql' }))
    await editorOf(page).click()
    await complete(page, 'sele', 'SELECT')
    await complete(page, ' medi', 'median')
    await complete(page, 'rp', 'rpm')
    await complete(page, ') fro', 'FROM')
    await complete(page, ' pum', 'pump')
    await complete(page, ' WHERE $t', '$timeFilter')
    await complete(page, ' AND sit', 'site')
    await complete(page, " = 'har", "o'hara")
    await queryIn(page).toBe(`SELECT median("rpm") FROM "pump" WHERE $timeFilter AND "site" = 'o\\'hara'`)
    await textsOf(page.locator('.code-keyword')).toEqual(['SELECT', 'FROM', 'WHERE', 'AND'])
    await page.keyboard.press('Control+Enter')
    await showsText(page, '1 row in 1 table')
    await page.keyboard.press('Tab')
    expect(await page.evaluate('document.activeElement.type')).toBe('radio')
  })

  test('marks errors where they are, while typing and after a run', async () => {
    const page = await site.open(exploring({ mode: 'flux' }))
    const from = 'from(bucket: "plant") |> range(start: v.timeRangeStart)'
    await replaceQuery(page, `${from}\n  |> set(key: "😀", value: nope)`)
    await marksIn(page).toEqual(['nope'])
    await page.getByText('Line 2, column 28: undefined identifier nope').waitFor()
    await look(page, 'explore-fault')
    await replaceQuery(page, 'from(bucket: "plant"\n')
    await marksIn(page).toEqual(['"'])
    await replaceQuery(page, `x = "😀" + die(msg: "no")\n${from}`)
    await page.keyboard.press('Control+Enter')
    await marksIn(page).toEqual(['die(msg: "no")'])
    await replaceQuery(
      page,
      `option v = {timeRangeStart: -1h}\n${from} |> filter(fn: (r) => r._field == "rpm")`,
    )
    await page.keyboard.press('Control+Enter')
    await showsText(page, '2 rows')
    await marksIn(page).toEqual([])

    await page.goto(
      `${site.gateway.url}/${exploring({ mode: 'influxql', q: 'SELECT rpm FROM pump WHERE $timeFilter GROUP BY time($__interval) LIMT 1' })}`,
    )
    await marksIn(page).toEqual(['LIMT'])
    await showsText(page, 'Line 1, column 67: found LIMT')
  })

  test.skipIf(site.isIotdb)(
    'works a list of 12,000 values by keyboard, and does not read them all unasked',
    async () => {
      const page = await site.open(
        exploring({ bucket: 'plant', measurement: 'meter', field: 'kwh', tag: 'id' }),
      )
      await showsText(page, '12,000 series match')
      await optionsOf(page, 'id').toContain('m00000')
      expect(await listOf(page, 'id').getByRole('option').count()).toBeLessThan(30)
      await page.getByRole('combobox', { name: 'Search id' }).pressSequentially('M119')
      for (const key of ['PageDown', 'PageDown', 'PageDown', 'ArrowDown', 'Enter', 'ArrowDown', 'Enter'])
        await page.keyboard.press(key)
      await textsOf(listOf(page, 'id').getByRole('option', { selected: true })).toEqual(['m11931', 'm11932'])
      await showsText(page, '2 rows in 2 tables')
      await look(page, 'explore-many')
      await page.reload()
      await expect
        .poll(
          async () => (await listOf(page, 'id').getByRole('option').allInnerTexts()).slice(0, 3),
          PATIENCE,
        )
        .toEqual(['m11931', 'm11932', 'm00000'])
    },
  )

  test('keeps what was typed and not yet run, across a change of range and a visit elsewhere', async () => {
    const page = await site.open(exploring({ mode: 'flux', q: 'buckets()' }))
    await replaceQuery(page, 'buckets() |> unfinished')
    await page.getByRole('button', { name: 'Time range' }).click()
    await press(page, 'Past 7 days')
    await page.getByRole('link', { name: 'Queries' }).click()
    await page.getByRole('heading', { name: 'Queries', level: 1 }).waitFor()
    await page.goBack()
    await queryIn(page).toBe('buckets() |> unfinished')
  })

  test('keeps a password out of the address', async () => {
    const page = await site.open(exploring({ mode: 'influxql' }))
    await replaceQuery(page, "CREATE USER ann WITH PASSWORD 'blueberry-jam'")
    await press(page, 'Run')
    await showsText(page, 'Done')
    expect(page.url()).not.toContain('blueberry')
    await replaceQuery(page, 'SHOW USERS')
    await press(page, 'Run')
    await page.getByRole('cell', { name: 'ann' }).waitFor()
    await page.goBack()
    await queryIn(page).toContain('blueberry')
    await showsText(page, 'runs only when you ask')
  })

  test('sends nothing for an address, and Cancel ends the query in the gateway', async () => {
    const receiver = await startReceiver(() => {})
    onTestFinished(receiver.close)
    // Left alone, the request would time out after 30 seconds.
    const running = () =>
      expect.poll(async () => JSON.stringify(await site.call('GET /query?q=SHOW+QUERIES')), {
        timeout: 15_000,
      })
    const q = `import "http/requests"\nrequests.peek(response: requests.get(url: "${receiver.url}"))`
    const page = await site.open(exploring({ mode: 'flux', q }))
    await showsText(page, 'may send requests with requests.get()')
    expect(receiver.received).toEqual([])
    await press(page, 'Run')
    await expect.poll(() => receiver.received.length, PATIENCE).toBe(1)
    await running().toContain('http/requests')
    await press(page, 'Cancel')
    await showsText(page, 'The query was cancelled')
    await running().not.toContain('http/requests')
    expect(receiver.received).toHaveLength(1)
  })
}
