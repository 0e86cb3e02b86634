import type { Page } from 'playwright-core'
import { expect } from 'vitest'
import { PATIENCE, textsOf } from '../support.js'

export const exploring = (parameters: string[][] | Record<string, string>) =>
  `#/explore?${new URLSearchParams(parameters)}`

export const listOf = (page: Page, name: string) => page.getByRole('listbox', { name, exact: true })
export const optionsOf = (page: Page, name: string) => textsOf(listOf(page, name).getByRole('option'))
export const choose = (page: Page, list: string, name: string) =>
  listOf(page, list).getByRole('option', { name, exact: true }).click()

export const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click()
export const switchTo = (page: Page, name: string) => page.getByRole('radio', { name, exact: true }).check()

export const answerOf = (page: Page) => page.getByRole('region', { name: 'Answer' })
export const showsText = (page: Page, text: string | RegExp) =>
  answerOf(page).getByText(text).first().waitFor()

export const editorOf = (page: Page) => page.getByRole('textbox', { name: /query$/ })
export const queryIn = (page: Page) =>
  expect.poll(async () => (await page.locator('.cm-line').allTextContents()).join('\n'), PATIENCE)

/** As if it were pasted, so that no bracket is closed and nothing is suggested. */
export async function replaceQuery(page: Page, text: string) {
  await editorOf(page).press('Control+a')
  await page.keyboard.insertText(text)
  await queryIn(page).toBe(text)
}
