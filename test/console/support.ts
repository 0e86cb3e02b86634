// Runs the packed product's gateway, and opens its console in Chromium. With SCREENSHOTS set to a folder, `look` saves
// each screen there in light, in dark and at a phone's size.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { type Browser, chromium, type Locator, type Page } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, inject, onTestFinished } from 'vitest'
import { PACKAGE_NAME } from '../support/built-package.js'
import { type GatewayProcess, ORG, type SpawnOptions, spawnGateway, TOKEN } from '../support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { CHROMIUM, describeWith } from '../support/requirements.js'

/** For `expect.poll`. */
export const PATIENCE = { timeout: 30_000 }

const DESKTOP = { width: 1360, height: 820 }
const PHONE = { width: 390, height: 800 }
const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8')

export async function spawnPacked(store?: string, options: SpawnOptions = {}): Promise<GatewayProcess> {
  const response = await fetch(inject('packedBrokerUrl'))
  if (!response.ok) throw new Error(await response.text())
  const main = join(await response.text(), 'node_modules', PACKAGE_NAME, 'dist/cli/main.js')
  return spawnGateway(store, { ...options, command: [main] })
}

export interface Site {
  readonly isIotdb: boolean
  /** These two are there once the suite has begun. */
  gateway: GatewayProcess
  browser: Browser
  /** Calls the API as the operator, as in `call('POST /api/v2/buckets', body)`. A refusal fails the test. */
  call(request: string, body?: unknown): ReturnType<Response['json']>
  write(bucket: string, lines: string): Promise<void>
  /** Makes a token, as in `tokenFor(['read', 'buckets', id], ['write', 'dashboards'])`. */
  tokenFor(...permissions: string[][]): Promise<{ id: string; token: string }>
  /**
   * Opens the console at an address such as `#/explore`, signed in with the operator's token, another, or `null` for none.
   * The test fails if the page throws, breaks the content security policy or calls another origin.
   */
  open(address?: string, options?: { token?: string | null; timezoneId?: string }): Promise<Page>
}

/** Runs the suite on SQLite and on IoTDB, each with one gateway on an empty store. */
export function describeConsole(
  title: string,
  suite: (site: Site) => void,
  options: SpawnOptions = {},
): void {
  describeWith(CHROMIUM, title, () => {
    describe('on SQLite', () => suite(useSite(false, options)))
    describeWith(IOTDB, 'on IoTDB', () => suite(useSite(true, options)))
  })
}

/** For a suite to which the store makes no difference. */
export function useSite(isIotdb = false, options: SpawnOptions = {}): Site {
  const site = { isIotdb } as Site
  beforeAll(async () => {
    const store = isIotdb ? withUniquePrefix((await sharedIotdb()).url) : undefined
    site.browser = await chromium.launch({ executablePath: CHROMIUM.path })
    site.gateway = await spawnPacked(store, options)
  })
  afterAll(async () => {
    await site.browser?.close()
    await site.gateway?.close()
  })

  site.call = async (request, body) => {
    const [method, path] = request.split(' ')
    const response = await fetch(site.gateway.url + path, {
      method,
      headers: { authorization: `Token ${TOKEN}` },
      body: typeof body === 'object' ? JSON.stringify(body) : (body as string),
    })
    const text = await response.text()
    expect(response.ok, `${request}: ${text}`).toBe(true)
    return text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text
  }
  site.write = (bucket, lines) =>
    site.call(`POST /api/v2/write?${new URLSearchParams({ org: ORG, bucket })}`, lines)
  site.tokenFor = async (...held) => {
    const { orgID } = await site.call('GET /api/v2/caller')
    const permissions = held.map(([action, type, id]) => ({ action, resource: { type, id } }))
    return site.call('POST /api/v2/authorizations', { orgID, permissions })
  }
  site.open = async (address = '', { token = TOKEN, timezoneId = 'UTC' } = {}) => {
    const context = await site.browser.newContext({ viewport: DESKTOP, timezoneId, locale: 'en-GB' })
    const page = await context.newPage()
    page.setDefaultTimeout(PATIENCE.timeout)
    const faults = watchFaults(page, site.gateway.url)
    onTestFinished(async () => {
      await context.close()
      expect(faults).toEqual([])
    })
    if (token !== null) await page.addInitScript(signInOnce, token)
    await page.goto(`${site.gateway.url}/${address}`)
    return page
  }
  return site
}

function signInOnce(token) {
  if (!sessionStorage.getItem('was signed in')) sessionStorage.setItem('iotdb-influx token', token)
  sessionStorage.setItem('was signed in', 'yes')
}

function watchFaults(page: Page, origin: string): string[] {
  const faults: string[] = []
  page.on('pageerror', (error) => faults.push(String(error.stack)))
  page.on('console', (message) => {
    if (/Content Security Policy|Trusted/i.test(message.text())) faults.push(message.text())
  })
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== origin) faults.push(`a request to ${request.url()}`)
  })
  return faults
}

/** Waits for a locator's texts: `await textsOf(page.getByRole('cell')).toEqual([…])`. */
export function textsOf(locator: Locator) {
  return expect.poll(() => locator.allInnerTexts(), PATIENCE)
}

/** Checks that the screen passes axe's rules of accessibility and fits a phone. */
export async function look(page: Page, name: string): Promise<void> {
  await page.evaluate(AXE)
  const violations =
    await page.evaluate(`axe.run({ preload: false, resultTypes: ['violations'] }).then(({ violations }) =>
    violations.flatMap(({ id, nodes }) => nodes.map((node) => id + ': ' + node.html.slice(0, 200))))`)
  const save = async (variant: string) => {
    if (!process.env.SCREENSHOTS) return
    // Charts are drawn again a moment after their size or the theme has changed.
    await page.waitForTimeout(400)
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${variant}.png`) })
  }
  await save('light')
  await page.emulateMedia({ colorScheme: 'dark' })
  await save('dark')
  await page.emulateMedia({ colorScheme: 'light' })
  await page.setViewportSize(PHONE)
  await save('phone')
  await expect.poll(() => page.evaluate('document.documentElement.scrollWidth'), PATIENCE).toBe(PHONE.width)
  await page.setViewportSize(DESKTOP)
  expect(violations).toEqual([])
}
