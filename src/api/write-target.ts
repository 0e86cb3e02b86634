import { may } from '../database/access/caller.js'
import { demandWrite } from '../database/access/restrict.js'
import { type Bucket, DEFAULT_POLICY } from '../model/bucket.js'
import { hasCode, InfluxError } from '../model/errors.js'
import { isId } from '../model/ids.js'
import type { Session } from './http.js'
import { bucketNotFound, checkBucketName, findBucket } from './parameters.js'

/** Throws if the write is malformed, which must not leave a new bucket behind. */
export type BodyCheck = () => Promise<unknown>

/** The bucket of a write, by name or id. A missing name is created where that is allowed. */
export async function bucketForWrite(session: Session, nameOrId: string, check?: BodyCheck): Promise<Bucket> {
  if (nameOrId === '') throw bucketNotFound()
  const bucket = await findBucket(session.directory, nameOrId)
  if (bucket !== undefined) return writable(session, bucket)
  if (isId(nameOrId) || !mayCreate(session)) throw bucketNotFound(nameOrId)
  // `db/` asks for a database's default policy, and not for a bucket whose name ends in a slash.
  if (/^[^/]+\/$/.test(nameOrId)) return databaseForWrite(session, nameOrId.slice(0, -1), undefined, check)
  const twin = await session.directory.buckets.byName(twinOf(nameOrId))
  if (twin === undefined) return create(session, nameOrId, check)
  throw new InfluxError(
    'not found',
    `${bucketNotFound(nameOrId).message}: is it ${JSON.stringify(twin.name)}?`,
  )
}

/** The bucket of a 1.x write. A wholly unknown database is created where that is allowed; a policy never is. */
export async function databaseForWrite(
  session: Session,
  database: string,
  policy?: string,
  check?: BodyCheck,
): Promise<Bucket> {
  const { mappings } = session.directory
  const bucket = await mappings.resolve(database, policy)
  if (bucket !== undefined) return writable(session, bucket)
  if ((await mappings.list()).some((mapping) => mapping.database === database)) {
    // Another request may have created the database since we looked.
    const late = await mappings.resolve(database, policy)
    if (late !== undefined) return writable(session, late)
    throw new InfluxError(
      'not found',
      `retention policy not found: ${policy || `the default of ${database}`}`,
    )
  }
  const isPlain = (!policy || policy === DEFAULT_POLICY) && !database.includes('/')
  if (!isPlain || !mayCreate(session)) throw new InfluxError('not found', `database not found: ${database}`)
  return create(session, database, check)
}

/** `db` and `db/autogen` have one name in 1.x, so a second of them would split that database's points. */
function twinOf(name: string): string {
  const suffix = `/${DEFAULT_POLICY}`
  return name.endsWith(suffix) ? name.slice(0, -suffix.length) : name + suffix
}

function writable({ caller }: Session, bucket: Bucket): Bucket {
  demandWrite(caller, bucket)
  return bucket
}

function mayCreate({ caller, createBuckets }: Session): boolean {
  return createBuckets && may(caller, 'write', 'buckets')
}

async function create({ database: { buckets } }: Session, name: string, check?: BodyCheck): Promise<Bucket> {
  checkBucketName(name)
  await check?.()
  try {
    return await buckets.create({ name, retentionSeconds: 0 })
  } catch (error) {
    const rival = hasCode(error, 'conflict') ? await buckets.byName(name) : undefined
    if (rival === undefined) throw error
    return rival
  }
}
