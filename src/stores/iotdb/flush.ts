// A flush makes IoTDB write the points that it holds in memory to its files. A server needs one after a delete unless
// it keeps its data with Raft, for the reason given in ../flusher.ts.
import type { Path } from '../store.js'
import { formatPath, parsePath, UNUSED_NODE } from './paths.js'
import type { Server } from './server.js'
import { ifPermitted, STATUS, StatusError } from './status.js'

/** Undefined if the user may not know. */
export async function keepsDataWithRaft(server: Server): Promise<boolean | undefined> {
  const variables = await ifPermitted(server.table('SHOW VARIABLES', [/^Variable$/, /^Value$/]))
  return variables?.some(
    ([name, value]) => name === 'DataRegionConsensusProtocolClass' && /Ratis/.test(value ?? ''),
  )
}

/** FLUSH takes only whole IoTDB databases, so this flushes each that overlaps a tree, on every node of a cluster. */
export async function flushTrees(server: Server, trees: readonly Path[]): Promise<void> {
  const databases = (await server.table('SHOW DATABASES', [/^Database$/i])).map(([name = '']) =>
    parsePath(name),
  )
  const holding = databases.filter((database) =>
    trees.some((tree) => tree.slice(0, database.length).every((node, depth) => node === database[depth])),
  )
  // Flushing a database that cannot exist tests the privilege and does nothing else.
  for (const database of holding.length > 0 ? holding : [[UNUSED_NODE]]) {
    await server.execute(`FLUSH ${formatPath(database)}`).catch((error: unknown) => {
      // A database that is gone needs no flush.
      if (!StatusError.has(error, STATUS.noSuchDatabase)) throw error
    })
  }
}
