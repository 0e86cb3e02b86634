// Claims a new tag key, and dies without storing its point: `before` or `after` it stores the key's TAG_INFO row.
import { openStore } from '../../src/client/drivers.js'
import { openTree } from '../../src/client/open.js'
import { parseStoreUrl } from '../../src/client/store-url.js'
import { writeLines } from '../support/tree.js'
import { BUCKET } from './points.js'

const [address, measurement, moment] = process.argv.slice(2)
const url = parseStoreUrl(address)
const store = await openStore(url)
const insert = store.insert.bind(store)
store.insert = async (tablets) => {
  const isPoint = tablets[0].devices[0][0] === BUCKET
  if (isPoint) return new Promise(() => {})
  if (moment === 'after') await insert(tablets)
  process.kill(process.pid, 'SIGKILL')
}

const tree = openTree(store, url, () => {})
await writeLines(tree, await tree.buckets.byName(BUCKET), `${measurement},doomed${process.pid}=x n=0i 0`)
