// Claims a new tag key, and dies without storing its point: `before` or `after` it stores the key's TAG_INFO row.
// That moment cannot be hit from outside on every store, so this is the one part that reaches into the product.
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { BUCKET } from './points.js'
import { importFrom } from './product.js'

const [checkout, address, measurement, moment] = process.argv.slice(2)
// The first release has other folders and names.
const load = (file, formerFile) =>
  importFrom(checkout, existsSync(resolve(checkout, file)) ? file : formerFile)
const { openStore } = await load('src/open/drivers.ts', 'src/client/drivers.ts')
const { openTree, openDatabase = openTree } = await load('src/open/open.ts', 'src/client/open.ts')
const { parseStoreUrl } = await load('src/open/store-url.ts', 'src/client/store-url.ts')
const { writeLines } = await load('test/support/database.ts', 'test/support/tree.ts')
const url = parseStoreUrl(address)
const store = await openStore(url)
const insert = store.insert.bind(store)
store.insert = async (tablets) => {
  const isPoint = tablets[0].devices[0][url.prefix.length] === BUCKET
  if (isPoint) return new Promise(() => {})
  if (moment === 'after') await insert(tablets)
  process.kill(process.pid, 'SIGKILL')
}

const db = openDatabase(store, url, () => {})
await writeLines(db, await db.buckets.byName(BUCKET), `${measurement},doomed${process.pid}=x n=0i 0`)
