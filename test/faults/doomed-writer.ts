// Claims a new tag key, and dies at the given insert: 1 is that of its TAG_INFO row, 2 that of its point.
import { openStore } from '../../src/client/drivers.js'
import { openTree } from '../../src/client/open.js'
import { parseStoreUrl } from '../../src/client/store-url.js'
import { writeLines } from '../support/tree.js'
import { BUCKET } from './points.js'

const [address, measurement, fatalInsert] = process.argv.slice(2)
const url = parseStoreUrl(address)
const store = await openStore(url)
const insert = store.insert.bind(store)
let inserts = 0
store.insert = async (...parts) => {
  if (++inserts === Number(fatalInsert)) process.kill(process.pid, 'SIGKILL')
  return insert(...parts)
}

const tree = openTree(store, url, () => {})
await writeLines(tree, await tree.buckets.byName(BUCKET), `${measurement},doomed${process.pid}=x n=0i 0`)
