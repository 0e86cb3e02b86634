import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { gzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { startTestGateway, type TestGateway, TOKEN } from '../support/gateway.js'
import { CHROMIUM, describeWith } from '../support/requirements.js'
import { describeConsole, look, PATIENCE, spawnPacked, textsOf, useSite } from './support.js'

const linksOf = (page) => textsOf(page.getByRole('navigation', { name: 'Screens' }).getByRole('link'))

async function signInAsNewOwner(site, name) {
  const { orgID } = await site.call('GET /api/v2/caller')
  const { id } = await site.call('POST /api/v2/users', { name })
  await site.call(`POST /api/v2/users/${id}/password`, { password: 'blåbær: på tur' })
  await site.call(`POST /api/v2/orgs/${orgID}/owners`, { id })
  const page = await site.open('#/buckets', { token: null })
  await page.getByRole('radio', { name: 'Password' }).check()
  await page.getByLabel('User name').fill(name)
  await page.getByLabel('Your password').fill('blåbær: på tur')
  await page.keyboard.press('Enter')
  await page.getByRole('heading', { name: 'Buckets', level: 1 }).waitFor()
  return page
}

describeConsole("the console's shell", (site) => {
  test('signs in with a token, and leads to Start while the store is empty', async () => {
    const page = await site.open('', { token: null })
    await page.getByLabel('API token').fill('wrong')
    await page.keyboard.press('Enter')
    await textsOf(page.getByRole('alert')).toEqual(['This token is unknown or inactive.'])
    await look(page, 'sign-in')
    await page.getByLabel('API token').fill(` ${TOKEN} `)
    await page.keyboard.press('Enter')
    await page.waitForURL('**/#/start')
    await linksOf(page).toHaveLength(12)

    await site.write('plant', 'pump rpm=1')
    await page.goto(site.gateway.url)
    await page.waitForURL(/#\/explore/)
    await page.getByRole('button', { name: 'Sign out' }).click()
    await page.getByLabel('API token').waitFor()
    await page.reload()
    await page.getByLabel('API token').waitFor()
  })

  test('signs in with a password, and keeps no secret where a script could read it', async () => {
    const page = await signInAsNewOwner(site, '<b>ann</b>')
    await page.reload()
    await page.getByText('<b>ann</b>').waitFor()
    expect(await page.evaluate('[document.cookie, sessionStorage.length, localStorage.length]')).toEqual([
      '',
      0,
      0,
    ])
    await page.getByRole('button', { name: 'Sign out' }).click()
    await page.getByLabel('API token').waitFor()
    expect(await page.context().cookies()).toEqual([])
  })

  test('shows a limited token only what it may use, and asks for another once it is revoked', async () => {
    const { id, token } = await site.tokenFor(['read', 'buckets'])
    const page = await site.open('#/tokens', { token })
    await linksOf(page).toEqual(['Explore', 'Buckets', 'Queries', 'Mirror'])
    await page.getByText('Your token or user may not see this').waitFor()
    await site.call(`DELETE /api/v2/authorizations/${id}`)
    await page.goto(`${site.gateway.url}/#/`)
    await page.getByRole('dialog', { name: 'Your session has ended' }).waitFor()
    await page.getByLabel('API token').fill(TOKEN)
    await page.keyboard.press('Enter')
    await linksOf(page).toHaveLength(12)
  })
})

describeWith(CHROMIUM, "the console's page", () => {
  const site = useSite()

  test('loads its first view in under 300 KB', async () => {
    await site.write('plant', 'pump rpm=1')
    const page = await site.open('#/nowhere')
    await page.getByText('The console has no such screen').waitFor()
    await page.goto(`${site.gateway.url}/ready`)
    const urls = new Set<string>()
    page.on('request', (request) => /\/(console\/|$)/.test(request.url()) && urls.add(request.url()))
    await page.goto(site.gateway.url, { waitUntil: 'networkidle' })
    await page.getByRole('heading', { name: 'Explore', level: 1 }).waitFor()
    const sizeOf = async (url) => gzipSync(await (await fetch(url)).arrayBuffer(), { level: 1 }).length
    const sizes = await Promise.all([...urls].map(sizeOf))
    expect(sizes.length).toBeGreaterThan(3)
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(300_000)
  })

  test('remembers a theme, and folds its menu on a phone', async () => {
    const page = await site.open('#/nowhere')
    await page.getByRole('button', { name: 'Use the dark theme' }).click()
    await page.reload()
    await expect
      .poll(() => page.evaluate('getComputedStyle(document.body).colorScheme'), PATIENCE)
      .toBe('dark')
    await page.setViewportSize({ width: 390, height: 800 })
    await page.getByRole('button', { name: 'Menu' }).click()
    await page.getByRole('link', { name: 'Buckets' }).click()
    await linksOf(page).toEqual([])
  })

  test('lets no page of another origin act with its cookie, or frame it', async () => {
    const page = await signInAsNewOwner(site, 'bob')
    const other = createServer((_, response) => response.end('another site'))
    await once(other.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void other.close().closeAllConnections())
    const stranger = await page.context().newPage()
    await stranger.goto(`http://127.0.0.1:${(other.address() as AddressInfo).port}`)
    const send = (url) =>
      fetch(url, { method: 'POST', mode: 'no-cors', credentials: 'include', body: 'm v=1' }).then(() => {})
    for (const path of ['/query?q=CREATE+DATABASE+forged', '/api/v2/write?org=a&bucket=forged'])
      await stranger.evaluate(send, site.gateway.url + path)
    const names = async () => (await site.call('GET /api/v2/buckets')).buckets.map(({ name }) => name)
    expect(await names()).not.toContain('forged')
    await page.evaluate(send, `${site.gateway.url}/query?q=CREATE+DATABASE+own`)
    expect(await names()).toContain('own')
    const { headers } = await fetch(site.gateway.url)
    expect(headers.get('content-security-policy')).toMatch(/script-src 'self';.*frame-ancestors 'none'/)
  })

  test('serves no file outside its folder', async () => {
    for (const name of ['..%2Fcli%2Fmain.js', 'index.html', 'missing.js'])
      expect((await fetch(`${site.gateway.url}/console/${name}`)).status).toBe(404)
  })

  test('is not served with --no-console', async () => {
    const gateway = await spawnPacked(undefined, { flags: ['--no-console'] })
    onTestFinished(() => gateway.close().then())
    const response = await fetch(gateway.url)
    expect([response.status, await response.json()]).toEqual([
      404,
      { code: 'not found', message: 'path not found' },
    ])
  })
})

describeWith(CHROMIUM, 'on a mirror whose InfluxDB answers', () => {
  const flags = ['--mirror-answers', 'influxdb', '--mirror-token', TOKEN]
  // Another gateway stands for InfluxDB.
  let influxdb: TestGateway
  beforeAll(async () => {
    influxdb = await startTestGateway()
    flags.push('--mirror', influxdb.url)
  })
  afterAll(() => influxdb.close())
  const site = useSite(false, { flags })

  test('the console shows the store and its report, and says so', async () => {
    await influxdb.db.buckets.create({ name: 'only_there', retentionSeconds: 0 })
    await site.write('plant', 'pump rpm=1')
    await expect.poll(async () => (await site.call('GET /api/v2/mirror')).writes.mirrored, PATIENCE).toBe(1)
    const page = await site.open('#/buckets')
    await page.getByText("InfluxDB answers this gateway's other callers").waitFor()
    await page.getByRole('row', { name: /plant/ }).waitFor()
    expect(await page.getByText('only_there').count()).toBe(0)
    await page.getByRole('link', { name: 'Mirror' }).click()
    await page.getByText(influxdb.url).waitFor()
  })

  test('a read-only request never reaches InfluxDB', async () => {
    await site.call('POST /query?readOnly=true&q=CREATE+DATABASE+unwanted')
    expect(influxdb.logs.filter(({ path }) => path === '/query')).toEqual([])
  })
})
