import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, onTestFinished } from 'vitest'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'

/** A folder for the tests of one file, and a way to open stores in it that close when their test ends. */
export function storeFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'stores-'))
  afterAll(() => rmSync(folder, { recursive: true }))
  function open(name) {
    const store = openSqliteStore(join(folder, name))
    onTestFinished(() => store.close())
    return store
  }
  return { folder, open }
}
