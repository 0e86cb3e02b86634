import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cp } from 'node:fs/promises'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { type Browser, chromium } from 'playwright-core'
import { build, preview } from 'vite'
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest'
import { type App, CLEAN_ENV, createAppWithPackage, PACKAGE_NAME, ROOT } from '../support/built-package.js'
import { IOTDB_REST, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { CHROMIUM, describeWith } from '../support/requirements.js'

const PATIENCE = { timeout: 50_000 }

describeWith(CHROMIUM, 'in Chromium', () => {
  let app: App
  let browser: Browser
  beforeAll(async () => {
    app = await createAppWithPackage()
    await cp(join(ROOT, 'examples/dashboard'), join(app.folder, 'dashboard'), { recursive: true })
    browser = await chromium.launch({ executablePath: CHROMIUM.path })
  })
  afterAll(() => Promise.all([browser?.close(), app.remove()]))

  async function startDashboard(store?: string) {
    const child = spawn(process.execPath, ['dashboard/start.mjs'], {
      cwd: app.folder,
      env: { ...CLEAN_ENV, INFLUX_URL: store, PORT: '0' },
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    const closed = once(child, 'close')
    onTestFinished(async () => {
      child.kill()
      await closed
    })
    for await (const line of createInterface(child.stdout)) return line.slice(line.indexOf('http'))
    throw new Error('The dashboard did not start')
  }

  /** Uses each part of the page, and gives the paths that it asked for. */
  async function useDashboard(url: string, screenshot?: string) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 708 }, timezoneId: 'UTC' })
    onTestFinished(() => page.close())
    const paths: string[] = []
    const faults: Error[] = []
    page.on('request', (request) => paths.push(new URL(request.url()).pathname))
    page.on('pageerror', (error) => faults.push(error))
    await page.goto(url)

    const column = (at: number) => page.locator(`#answer td:nth-child(${at})`).allTextContents()
    const newest = () => page.locator('[data-field=flow] .u-value').allTextContents()
    const reading = expect.stringMatching(/^\d+\.\d$/)
    await expect
      .poll(newest, PATIENCE)
      .toEqual([expect.stringMatching(/^\d\d:\d\d:\d\d$/), reading, reading, reading])
    await expect.poll(() => page.locator('#answer caption').textContent(), PATIENCE).toBe('3 rows')
    expect(await page.locator('option').allTextContents()).toEqual(['Bergen', 'Oslo', 'Tromsø'])
    expect(await page.locator('canvas').count()).toBe(3)
    if (screenshot) await page.screenshot({ path: screenshot })

    const [firstTime] = await newest()
    await expect.poll(async () => (await newest())[0], PATIENCE).not.toBe(firstTime)

    const picked = page.waitForRequest((request) => request.postData()?.includes('Tromsø') === true)
    await page.getByText('5 min').click()
    await page.getByLabel('Site').selectOption('Tromsø')
    await picked

    const ask = async (query: string) => {
      await page.getByLabel('Query').fill(query)
      await page.getByRole('button', { name: 'Run' }).click()
    }
    await ask('from(bucket: "<b>none</b>") |> range(start: -1h)')
    await expect.poll(() => page.locator('#answer .error').textContent(), PATIENCE).toContain('"<b>none</b>"')
    await ask(
      'from(bucket: "plant") |> range(start: -1h) |> filter(fn: (r) => r.pump =~ /(?i)p-10[12]/) |> last()',
    )
    await expect.poll(() => page.locator('#answer caption').textContent(), PATIENCE).toBe('18 rows')
    await ask('SHOW TAG VALUES WITH KEY = pump')
    await expect.poll(() => column(3), PATIENCE).toEqual(['P-101', 'P-102', 'P-103'])
    expect(await page.getByRole('alert').count()).toBe(0)
    expect(faults).toEqual([])
    return { paths: paths.join(' '), page, ask }
  }

  it('the dashboard reads through the gateway, cannot write, and never loads the engine', async () => {
    // SCREENSHOT=docs/dashboard.png renews the picture in docs/browsers.md.
    const { paths, page, ask } = await useDashboard(await startDashboard(), process.env.SCREENSHOT)
    expect(paths).toContain('/api/v2/live')
    // The list of sites and the three Flux queries of the query box. The charts never ask again.
    expect(paths.match(/\/api\/v2\/query/g)).toHaveLength(4)
    expect(paths).not.toContain('engine')
    await ask('SELECT flow INTO copy FROM pump')
    await expect
      .poll(() => page.locator('#answer .error').textContent(), PATIENCE)
      .toMatch(/permission|unauthorized/)
  }, 180_000)

  describeWith(IOTDB_REST, "on IoTDB's REST service", () => {
    it('the dashboard needs no gateway', async () => {
      const { paths } = await useDashboard(
        await startDashboard(withUniquePrefix((await sharedIotdb()).restUrl)),
      )
      expect(paths).toContain('/rest/v2/query')
      expect(paths).not.toContain('/api/v2/query')
    }, 300_000)

    /** A page that has the exports of `entry` and of upstream's management API as `window.sdk`. */
    async function openPage(entry: string, prelude = '') {
      await app.write('index.html', '<script type="module" src="./page.js"></script>')
      await app.write(
        'page.js',
        `import * as ours from '${entry}'
        import { BucketsAPI, DeleteAPI } from '@influxdata/influxdb-client-apis'
        window.sdk = { ...ours, BucketsAPI, DeleteAPI }`,
      )
      const site = { root: app.folder, configFile: false, logLevel: 'error' } as const
      await build(site)
      const server = await preview({ ...site, preview: { host: '127.0.0.1', port: 0 } })
      const page = await browser.newPage()
      onTestFinished(() => page.close().then(() => server.close()))
      await page.addInitScript(prelude)
      await page.goto(server.resolvedUrls.local[0])
      return page
    }

    it.for([
      ['the main entry point', PACKAGE_NAME, ''],
      ['the same, without XMLHttpRequest', PACKAGE_NAME, 'delete window.XMLHttpRequest'],
      ['/full', `${PACKAGE_NAME}/full`, ''],
    ])('a page writes, manages and queries: %s', { timeout: 180_000 }, async ([, entry, prelude]) => {
      const page = await openPage(entry, prelude)
      const url = `${withUniquePrefix((await sharedIotdb()).restUrl)}?timeout=60000`
      const seen = await page.evaluate(async (url) => {
        const { InfluxDB, Point, BucketsAPI, DeleteAPI } = window.sdk
        const client = new InfluxDB(url)
        const writeApi = client.getWriteApi('o', 'b')
        for (const host of ['Web-1', 'web-22', 'web-3', 'db-4']) {
          writeApi.writePoint(
            new Point('cpu').tag('host', host).intField('n', 7).timestamp('1700000000000000001'),
          )
        }
        await writeApi.close()
        const body = {
          start: '2020-01-01T00:00:00Z',
          stop: '2030-01-01T00:00:00Z',
          predicate: 'host="web-3"',
        }
        await new DeleteAPI(client).postDelete({ org: 'o', bucket: 'b', body })
        const rows = await client.getQueryApi('o').collectRows(String.raw`import "regexp"
          from(bucket: "b") |> range(start: 0) |> filter(fn: (r) => r.host =~ /(?i)^web-\d+$/)
            |> map(fn: (r) => ({r with id: regexp.replaceAllString(r: /\D+(?P<n>.*)/, v: r.host, t: "#$n")}))`)
        const outcome = (call) => call.catch((error) => `${error.statusCode} ${error.message}`)
        return {
          rows: rows.map((row) => `${row.id} ${row._time}`),
          buckets: (await new BucketsAPI(client).getBuckets({ name: 'b' })).buckets.length,
          refused: await outcome(
            new InfluxDB(url.replace(':root@', ':wrong@')).getQueryApi('o').collectRows('buckets()'),
          ),
          write: await outcome(client.write('cpu,host=x n=1i64 1', { bucket: 'b', dialect: 'tdengine' })),
          influxql: await outcome(client.influxql('SELECT count(n) FROM /^c.u$/', { database: 'b' })),
        }
      }, url)
      expect(seen).toEqual({
        rows: ['#1 2023-11-14T22:13:20.000000001Z', '#22 2023-11-14T22:13:20.000000001Z'],
        buckets: 1,
        refused: expect.stringMatching(/^401 /),
        write: undefined,
        influxql: [expect.objectContaining({ count: 4 })],
      })

      await page.route('**/rest/v2/*', (route) => route.abort())
      const cutOff = page.evaluate(
        (url) => new window.sdk.InfluxDB(url).getQueryApi('o').collectRows('buckets()'),
        url,
      )
      await expect(cutOff).rejects.toThrow('no answer from IoTDB')
    })
  })

  it('an iotdb:// URL gets an error that names both ways', async () => {
    await app.write(
      'thrift.js',
      `import { InfluxDB } from '${PACKAGE_NAME}'\nnew InfluxDB('iotdb://me:hunter@db')`,
    )
    const rollupOptions = { input: join(app.folder, 'thrift.js'), output: { format: 'iife' as const } }
    const { output } = await build({
      root: app.folder,
      configFile: false,
      logLevel: 'error',
      build: { write: false, rollupOptions },
    })
    const page = await browser.newPage()
    const [error] = await Promise.all([
      page.waitForEvent('pageerror'),
      page.addScriptTag({ content: output[0].code }),
    ])
    expect(error.message).toMatch(/^A browser cannot open iotdb:\/\/db\. .*gateway.*iotdb\+http:\/\//)
  })
})
