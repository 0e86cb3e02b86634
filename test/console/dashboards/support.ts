import type { Page } from 'playwright-core'
import { look, type Site } from '../support.js'

/** A name that breaks any page or query that takes it for more than text. */
export const ODD = '<b>"p\\$' + '{x}'

export function cell(name: string, type: string, place: number[], ...texts: string[]) {
  const [x, y, w, h] = place
  return { name, x, y, w, h, properties: { type, queries: texts.map((text) => ({ text })) } }
}

/** A query that needs no points. */
export function constant(expression: string): string {
  return `import "array" array.from(rows: [{_value: ${expression}}])`
}

export async function create(site: Site, path: 'dashboards' | 'variables', body: object): Promise<string> {
  const { orgID } = await site.call('GET /api/v2/caller')
  return (await site.call(`POST /api/v2/${path}`, { orgID, ...body })).id
}

export async function storedCells(site: Site, id: string) {
  return (await site.call(`GET /api/v2/dashboards/${id}?include=properties`)).cells
}

export function cellOn(page: Page, name: string) {
  return page.getByRole('group', { name, exact: true })
}

export function button(page: Page, name: string) {
  return page.getByRole('button', { name, exact: true })
}

export async function choose(page: Page, owner: string, action: string): Promise<void> {
  await button(page, `Actions on ${owner}`).click()
  await button(page, action).click()
}

/** Presses a dialog's button, and waits until that has closed it. */
export async function submit(page: Page, action: string): Promise<void> {
  await page.getByRole('dialog').getByRole('button', { name: action, exact: true }).click()
  await page.getByRole('dialog').waitFor({ state: 'detached' })
}

/** Fails the matching requests as a gateway in trouble would, until the function that it gives is called. */
export async function refuse(page: Page, url: string): Promise<() => Promise<void>> {
  await page.route(url, (route) => route.fulfill({ status: 503, json: { message: 'the store is away' } }))
  return () => page.unroute(url)
}

/** The screens look the same on every store. */
export async function lookOnce(site: Site, page: Page, name: string): Promise<void> {
  if (!site.isIotdb) await look(page, name)
}
