// Finds out the server's version and the precision of its times. REST has no route for these, and the newest servers
// show them only to users with the privilege MAINTAIN. A wrong precision would misfile every point, so it is then found
// by trial, and never assumed.
import { InfluxError } from '../../../model/errors.js'
import type { Precision } from '../../store.js'
import { textsOf } from '../blocks.js'
import type { Block } from '../client.js'
import { ifPermitted, STATUS, StatusError } from '../status.js'

type Select = (sql: string) => Promise<Block[]>

const FINEST_FIRST: readonly Precision[] = ['ns', 'us', 'ms']

export async function describeServer(select: Select): Promise<{ precision: Precision; version: string }> {
  const firstBlockOf = async (sql: string): Promise<Block | undefined> =>
    (await ifPermitted(select(sql)))?.[0]
  const [variables, version] = await Promise.all([
    firstBlockOf('SHOW VARIABLES'),
    firstBlockOf('SHOW VERSION'),
  ])
  const stated =
    variables && textsOf(variables, /^Value$/)[textsOf(variables, /^Variable$/).indexOf('TimestampPrecision')]
  return {
    precision: FINEST_FIRST.find((unit) => unit === stated) ?? (await probePrecision(select)),
    version: (version && textsOf(version, /^Version$/i)[0]) ?? '(version not shown)',
  }
}

/** A server refuses a window shorter than its unit of time, so the finest window that it accepts is its precision. */
async function probePrecision(select: Select): Promise<Precision> {
  for (const unit of FINEST_FIRST) {
    try {
      await select(`SELECT count(probe) FROM root.TAG_INFO GROUP BY ([0, 1), 1${unit})`)
      return unit
    } catch (error) {
      if (!StatusError.has(error, STATUS.semanticError)) throw error
    }
  }
  throw new InfluxError('internal error', 'IoTDB did not tell its timestamp precision')
}
