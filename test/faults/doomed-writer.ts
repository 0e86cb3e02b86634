// Claims a new tag key, and dies without storing its point: `before` or `after` it stores the key's TAG_INFO row.
// That moment cannot be hit from outside on every store, so this is the one part that reaches into the product.
import { BUCKET } from './points.js'
import { importFrom } from './product.js'

const [checkout, address, measurement, moment] = process.argv.slice(2)
const { openStore } = await importFrom(checkout, 'src/open/drivers.ts')
const { openTree } = await importFrom(checkout, 'src/open/open.ts')
const { parseStoreUrl } = await importFrom(checkout, 'src/open/store-url.ts')
const { writeLines } = await importFrom(checkout, 'test/support/database.ts')
const url = parseStoreUrl(address)
const store = await openStore(url)
const insert = store.insert.bind(store)
store.insert = async (tablets) => {
  const isPoint = tablets[0].devices[0][url.prefix.length] === BUCKET
  if (isPoint) return new Promise(() => {})
  if (moment === 'after') await insert(tablets)
  process.kill(process.pid, 'SIGKILL')
}

const tree = openTree(store, url, () => {})
await writeLines(tree, await tree.buckets.byName(BUCKET), `${measurement},doomed${process.pid}=x n=0i 0`)
