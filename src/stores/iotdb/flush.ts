import { hasCode } from '../../model/errors.js'
import type { Path } from '../store.js'
import { formatPath, parsePath } from './paths.js'
import type { Server } from './server.js'
import { STATUS, StatusError } from './status.js'

/** No database can have this name, so flushing it tests the privilege and nothing else. */
const NO_DATABASE = '%_none'

/** Undefined if the user may not know. */
export async function keepsDataWithRaft(server: Server): Promise<boolean | undefined> {
  try {
    const variables = await server.table('SHOW VARIABLES', [/^Variable$/, /^Value$/])
    return variables.some(
      ([name, value]) => name === 'DataRegionConsensusProtocolClass' && /Ratis/.test(value ?? ''),
    )
  } catch (error) {
    if (hasCode(error, 'forbidden')) return undefined
    throw error
  }
}

/** FLUSH takes whole databases, on every node of a cluster. */
export async function flushTrees(server: Server, trees: readonly Path[]): Promise<void> {
  const databases = (await server.table('SHOW DATABASES', [/^Database$/i])).map(([name = '']) =>
    parsePath(name),
  )
  const holding = databases.filter((database) =>
    trees.some((tree) => tree.slice(0, database.length).every((node, depth) => node === database[depth])),
  )
  for (const database of holding.length > 0 ? holding : [[NO_DATABASE]]) {
    await server.execute(`FLUSH ${formatPath(database)}`).catch((error: unknown) => {
      // A database that is gone needs no flush.
      if (!StatusError.has(error, STATUS.noSuchDatabase)) throw error
    })
  }
}
