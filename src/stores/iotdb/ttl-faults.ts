// A TTL tells IoTDB to remove points past a certain age. Some releases then remove points that they should keep. On
// those, the driver refuses to set a TTL that could do that harm.
import { InfluxError } from '../../model/errors.js'
import type { Path } from '../store.js'
import { insertPath } from './paths.js'
import { hasDatabase } from './schema.js'
import type { Server } from './server.js'

/** These releases apply a TTL on a part of an IoTDB database to the old partitions of all of it (apache/iotdb#17123). */
const EXPIRES_NEIGHBOURS = /^IoTDB (1\.3\.[4-6]|2\.0\.[2-6])(?!\d)/
/** These releases work out a partition's age in ms, whatever the precision (apache/iotdb#15455 and #15492). */
const EXPIRES_EARLY = /^IoTDB (1\.3\.4|2\.0\.[23])(?!\d)/

/** Fails where a TTL would make the server lose points that it is meant to keep. */
export async function requireSafeTtl(server: Server, path: Path): Promise<void> {
  const { product, precision } = await server.facts()
  const refusal = (loss: string): InfluxError =>
    new InfluxError(
      'not implemented',
      `no TTL was set on ${insertPath(path)}, since ${product} could then lose ${loss}: upgrade to 1.3.7 or 2.0.7, or keep the points for ever`,
    )
  if (precision !== 'ms' && EXPIRES_EARLY.test(product)) throw refusal('points before their time')
  // A path of one node has no neighbours to harm, since it becomes an IoTDB database with its first point.
  if (EXPIRES_NEIGHBOURS.test(product) && path.length > 1 && !(await hasDatabase(server, path)))
    throw refusal('the old points of everything else in its database')
}
