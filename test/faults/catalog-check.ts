// After a run, the catalog must explain every series of the tree, and TAG_INFO must mirror the catalog.
// This only reads, with the code of the harness's own checkout.
import { openStore } from '../../src/open/drivers.js'
import { openDatabase } from '../../src/open/open.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { auditCatalog } from '../../src/tree/audit.js'
import { readTagInfo } from '../../src/tree/schema/tag-info.js'
import { BUCKET } from './points.js'

export async function checkCatalog(address: string): Promise<string[]> {
  const url = parseStoreUrl(address)
  const db = openDatabase(await openStore(url), url, () => {})
  try {
    const discrepancies = await auditCatalog(db.trees)
    const problems = discrepancies.filter((each) => !each.isHarmless).map((each) => each.problem)
    const schema = db.trees.schemaOf(await db.buckets.byName(BUCKET))
    const seen = new Set<string>()
    for (const { database, measurement, tagKey, position } of await readTagInfo(db.store, url.prefix)) {
      if (database !== BUCKET) continue
      const { tagKeys } = await schema.layout(measurement)
      const place = `position ${position} of ${measurement}`
      if (tagKeys[position - 1] !== tagKey || seen.has(place))
        problems.push(`TAG_INFO is wrong about ${place}`)
      seen.add(place)
    }
    return problems
  } finally {
    await db.store.close()
  }
}
