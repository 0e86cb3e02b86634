import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { SNIPPETS } from '../../src/console/start/snippets.js'
import { TOKEN } from '../support/gateway.js'
import { describeConsole, look, PATIENCE, textsOf } from './support.js'

const ODD_NAME = "it's <b>$HOME \\ & =x"

const fileOf = (name, content) => ({
  name,
  mimeType: 'application/octet-stream',
  buffer: Buffer.from(content),
})
const button = (page, name) => page.getByRole('button', { name, exact: true })

describeConsole('the screen Start', (site) => {
  // The store makes no difference to how the screen looks.
  const see = async (page, name) => site.isIotdb || look(page, name)
  const stored = (bucket) => site.call(`GET /api/v2/export?${new URLSearchParams({ bucket })}`)

  test('adds sample data and a dashboard beside a bucket of that name, and leads to a chart', async () => {
    await site.write('sample', 'real v=1 1')
    const page = await site.open('#/start')
    await button(page, 'Load file').waitFor()
    await see(page, 'start')
    await button(page, 'Add sample data').click()
    await page.waitForURL(/#\/explore\?bucket=sample-2&measurement=pump/)
    await page.getByText(/rows in 4 tables/).waitFor()
    expect(await stored('sample')).toBe('real v=1 1\n')
    const ahead = new URLSearchParams({
      db: 'sample-2',
      q: 'SELECT count(level) FROM tank WHERE time > now() + 23h',
    })
    expect((await site.call(`GET /query?${ahead}`)).results[0].series).toHaveLength(1)
    const { dashboards } = await site.call('GET /api/v2/dashboards')
    const { cells } = await site.call(`GET /api/v2/dashboards/${dashboards[0].id}?include=properties`)
    expect(cells).toHaveLength(8)
    for (const { properties } of cells) {
      const query = `v = {timeRangeStart: -5m, timeRangeStop: now(), windowPeriod: 1m}\n${properties.queries[0].text}`
      expect(await site.call('POST /api/v2/query?org=any', { query })).toMatch(/_result,0,.*\d/)
    }
  })

  test('writes pasted lines, and keeps them while one is malformed', async () => {
    const page = await site.open('#/start')
    await page.getByLabel('Name of the new bucket').fill('pasted')
    await page.getByRole('radio', { name: 'Paste' }).check()
    await page.getByRole('textbox', { name: 'Line protocol' }).fill('m v=1 1700000000\nm <b>')
    await page.getByRole('combobox', { name: 'Unit of times' }).selectOption('s')
    await button(page, 'Write points').click()
    await textsOf(page.getByRole('alert')).toEqual([expect.stringMatching(/^line 2: .*<b>/)])
    await page.getByRole('textbox', { name: 'Line protocol' }).press('End')
    await page.keyboard.type('=2 1700000001')
    await button(page, 'Write points').click()
    await page.getByText('Wrote 2 points to pasted.').waitFor()
    await see(page, 'start-paste')
    expect(await stored('pasted')).toBe('m <b>=2 1700000001000000000\nm v=1 1700000000000000000\n')
  })

  test('loads a chosen file once it has the options that it needs', async () => {
    const page = await site.open('#/start')
    await page.getByLabel('Name of the new bucket').fill('chosen')
    const content = gzipSync('Day;site;heat\n01/02/2024 10:00;oslo;20,5 °C\n')
    await page
      .getByLabel('File', { exact: true })
      .and(page.locator('[type=file]'))
      .setInputFiles(fileOf('a.csv.gz', content))
    await button(page, 'Load file').click()
    await textsOf(page.getByRole('alert')).toEqual([expect.stringMatching(/^Line \d: .*“Measurement”/)])
    const bottomOfAlert = async () => {
      const { y, height } = await page.getByRole('alert').boundingBox()
      return y + height
    }
    await expect.poll(bottomOfAlert, PATIENCE).toBeLessThan(page.viewportSize().height)
    await page.getByLabel('Measurement', { exact: true }).fill('room')
    await page.getByLabel('Tag columns').fill('site')
    await button(page, 'Load file').click()
    await textsOf(page.getByRole('alert')).toEqual([expect.stringMatching(/^Line 2: .*“Date order”/)])
    await see(page, 'start-file-options')
    await page.getByLabel('Date order').selectOption('dmy')
    await button(page, 'Load file').click()
    await page.getByText('is read as numbers in "°C"').waitFor()
    expect(await stored('chosen')).toBe('room,site=oslo heat=20.5 1706781600000000000\n')
    await page.getByRole('main').getByRole('link', { name: 'Explore' }).click()
    await page.getByText(/^1 row/).waitFor()
  })

  test('loads a dropped file with a token that may only write, and names the lines of refused points', async () => {
    await site.write('dropped', 'm v=1 1')
    const { buckets } = await site.call('GET /api/v2/buckets?name=dropped')
    const page = await site.open('#/start', await site.tokenFor(['write', 'buckets', buckets[0].id]))
    await button(page, 'Load file').waitFor()
    const dataTransfer = await page.evaluateHandle(`{
      const transfer = new DataTransfer()
      transfer.items.add(new File(['m v=2 2\\nm v="x" 3'], 'a.txt'))
      transfer
    }`)
    await page.getByRole('heading', { name: 'Start' }).dispatchEvent('drop', { dataTransfer })
    await button(page, 'Load file').click()
    await page.getByText('Line 2: field type conflict').waitFor()
    expect(await stored('dropped')).toBe('m v=1 1\nm v=2 2\n')
    await textsOf(page.getByRole('main').locator('button:visible, a:visible')).toEqual(['Load file'])
  })

  test('gives snippets that work with an odd name and a token of their own', async () => {
    const page = await site.open('#/start')
    await page.context().grantPermissions(['clipboard-read', 'clipboard-write'])
    await page.getByLabel('Name of the new bucket').fill(ODD_NAME)
    await page.getByRole('radio', { name: 'Telegraf' }).check()
    expect(await page.locator('pre').innerText()).toContain(`urls = ["${site.gateway.url}"]`)
    await see(page, 'start-telegraf')
    await button(page, 'Make a write token').click()
    await page.getByText('The snippet now holds a token').waitFor()
    await page.getByRole('radio', { name: 'curl' }).check()
    await button(page, 'Copy the snippet').click()
    await page.getByText('Copied').waitFor()
    const command = await page.evaluate<string>('navigator.clipboard.readText()')
    expect(command).not.toContain(TOKEN)
    // This `curl` only prints its arguments as the shell has read them, so the test needs no other program.
    const { stdout } = await promisify(execFile)('sh', ['-c', `curl() { printf '%s\\n' "$@"; }\n${command}`])
    const [url, , header, , body] = stdout.split('\n')
    const response = await fetch(url, { method: 'POST', headers: [header.split(': ')], body })
    expect(response.status).toBe(204)
    expect(await stored(ODD_NAME)).toMatch(/^room,floor=1 temperature=21.5 /)
  })
})

test("a name stays text in Telegraf's and the SDK's snippet", () => {
  const destination = { url: 'http://localhost:8086', org: 'a "b"', bucket: ODD_NAME }
  const [, bucket] = /bucket = (.*)/.exec(SNIPPETS.telegraf(destination))
  expect([bucket.includes('$'), JSON.parse(bucket)]).toEqual([false, ODD_NAME])
  const [, names] = /getWriteApi\((.*)\)/.exec(SNIPPETS.sdk(destination))
  expect(JSON.parse(`[${names}]`)).toEqual(['a "b"', ODD_NAME])
})
