import { copyFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { administer } from '../stores/helpers.js'
import { sharedIotdb, uniquePrefix } from '../support/iotdb.js'

/** The URL of a copy of the SQLite file, which lasts until the test ends. */
export function copyOfFile(name: string) {
  const folder = mkdtempSync(join(tmpdir(), 'format-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  copyFileSync(new URL(name, import.meta.url), join(folder, 'store.db'))
  return `sqlite:${join(folder, 'store.db')}`
}

/** Runs the statements below a new path of the shared IoTDB, and gives the URL of that store. */
export async function storeFromStatements(name: string) {
  const { url } = await sharedIotdb()
  const root = `root.${uniquePrefix().join('.')}`
  const statements = readFileSync(new URL(name, import.meta.url), 'utf8')
    .trim()
    .split('\n')
  // An adopted tree lies outside the store, and stays where it is.
  await administer(url, ...statements.map((sql) => sql.replace(/ root\.(?!`influx_tests`)/, ` ${root}.`)))
  return `${url}/${root}`
}
