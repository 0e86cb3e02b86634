import { checkBucketName } from '../api/parameters.js'
import type { AdoptedMeasurement } from '../catalog/bucket-record.js'
import { insertPath, parseNodes } from '../stores/iotdb/paths.js'
import type { Path, Store } from '../stores/store.js'
import { adopt, legacyMeasurements } from '../tree/adoption.js'
import type { AdoptFlags } from './commands/adopt.js'
import { storeUrlOf } from './store-flags.js'
import { quoted, say, warn } from './terminal.js'
import { withDatabase } from './with-database.js'

const PATH = /^root(\.([^.`*]+|`([^`]|``)+`))+$/

export async function adoptTree(text: string, flags: AdoptFlags): Promise<void> {
  if (!PATH.test(text)) throw new Error('write the path as root.plant.pump, without wildcards')
  const path = parseNodes(text).slice(1)
  const name = flags.bucket ?? path[0]
  checkBucketName(name)
  await withDatabase(storeUrlOf(flags), async (database) => {
    const measurements = flags.javaAdapter
      ? await adapterMeasurements(database.store, path, flags)
      : [
          {
            name: flags.measurement ?? path[path.length - 1],
            path,
            tagKeys: flags.tags ?? [],
            hasPlaceholders: false,
          },
        ]
    const bucket = await adopt(database.catalog, name, measurements, flags.writable)
    say(`bucket ${quoted(name)} is ${bucket.adoption?.isWritable ? 'writable' : 'read-only'}`)
    for (const { name, path, tagKeys } of measurements) {
      const { fields } = await database.schema(bucket, name)
      say(`${insertPath(path)} is its measurement ${quoted(name)}`)
      say(`  tags: ${tagKeys.join(', ') || 'none'}`)
      say(`  fields: ${Array.from(fields, ([field, type]) => `${field} (${type})`).join(', ')}`)
    }
  })
}

/** A whole database, or one of its measurements, whose keys may then be given where `TAG_INFO` has lost them. */
async function adapterMeasurements(
  store: Store,
  path: Path,
  flags: AdoptFlags,
): Promise<AdoptedMeasurement[]> {
  const [database, only] = path
  if (path.length > 2)
    throw new Error('with --java-adapter the path is root.database or root.database.measurement')
  if (only === undefined && (flags.tags || flags.measurement))
    throw new Error('--tags and --measurement need the path of one measurement: root.database.measurement')
  const { measurements, warnings } = await legacyMeasurements(store, database, only)
  if (!flags.tags)
    for (const warning of warnings) warn(`${warning}; to name it, adopt that measurement with --tags`)
  return measurements.map((found) => ({
    ...found,
    name: flags.measurement ?? found.name,
    tagKeys: flags.tags ?? found.tagKeys,
  }))
}
