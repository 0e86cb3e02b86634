import { catalogPath, editsPath, tagInfoPath } from '../catalog/addresses.js'
import type { BucketRecord } from '../catalog/bucket-record.js'
import { quoted } from '../compute/text/wording.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { type Finding, fine, problem, remark } from '../model/findings.js'
import type { Grant, Inspection } from '../stores/inspection.js'
import { insertPath } from '../stores/iotdb/paths.js'
import type { Path } from '../stores/store.js'
import { TAG_INFO_COLUMNS } from '../tree/schema/tag-info.js'

const BELOW = '**'

/** Says what the user can do with each bucket, and gives the GRANT for the rest. */
export async function* checkPrivileges(
  database: StoredDatabase,
  inspection: Inspection,
  username: string,
): AsyncGenerator<Finding> {
  if (username === 'root') return yield fine('root has every privilege')
  const { prefix } = database.catalog
  const held = await inspection.grants()
  const missing = (...needs: Grant[]): string =>
    needs
      .filter((need) => !held.some((grant) => includes(grant, need)))
      .map(({ privilege, scope }) => `GRANT ${privilege} ON ${formatScope(scope)} TO USER ${username}`)
      .join('; ')
  const inCatalog = (privilege: string, name: string): Grant => ({
    privilege,
    scope: catalogPath(prefix, name, BELOW),
  })

  const toList = missing(inCatalog('READ_SCHEMA', 'format'), inCatalog('READ_SCHEMA', 'buckets'))
  if (toList) return yield problem(`${username} cannot read the list of buckets`, toList)
  const toMap = missing(inCatalog('READ_SCHEMA', 'mappings'))
  if (toMap) yield remark(`${username} cannot use InfluxQL or the 1.x write`, toMap)
  const toCreate = missing(inCatalog('WRITE_SCHEMA', 'buckets'))
  if (toCreate)
    yield remark(`${username} cannot create buckets`, `create them as an administrator, or ${toCreate}`)
  else if (
    prefix.length === 0 &&
    !held.some(({ privilege }) => ['MANAGE_DATABASE', 'SYSTEM'].includes(privilege))
  )
    yield remark(
      `${username} cannot create the database of a new bucket`,
      `GRANT MANAGE_DATABASE ON root.** TO USER ${username}; the newest 2.0 calls it SYSTEM`,
    )
  const toKeepUp = missing({ privilege: 'WRITE_SCHEMA', scope: catalogPath(prefix, BELOW) })
  if (toKeepUp)
    yield remark(
      `${username} cannot reclaim series, tidy the catalog or refill its reserve`,
      `run iotdb-influx reclaim as an administrator from time to time, or let this user change all of the catalog, tokens included: ${toKeepUp}`,
    )
  if (!(await inspection.mayEndQueries()))
    yield remark(
      `${username} cannot end a query at once when its caller has left, so IoTDB works on it for a while longer`,
      `if it should, which also shows it the queries of others: GRANT MAINTAIN ON root.** TO USER ${username}`,
    )

  for (const bucket of await database.buckets.list()) {
    const toRead = missing(...needsOf(database, bucket, 'READ'))
    const toWrite = missing(...needsOf(database, bucket, 'WRITE'))
    const name = `bucket ${quoted(bucket.name)}`
    if (toRead) yield remark(`${username} cannot read all of ${name}`, `if it should: ${toRead}`)
    else if (toWrite)
      yield remark(`${username} can read ${name}, but not write it`, `if it should: ${toWrite}`)
    else yield fine(`${username} can read and write ${name}`)
  }
}

function needsOf(
  { catalog: { prefix }, buckets, changes }: StoredDatabase,
  bucket: BucketRecord,
  access: 'READ' | 'WRITE',
): Grant[] {
  const series = buckets.treesOf(bucket).map((path) => [...path, BELOW])
  const claims = bucket.adoption ? [] : [catalogPath(prefix, 'schemas', bucket.node, BELOW)]
  if (access === 'WRITE' && !bucket.adoption) {
    claims.push(catalogPath(prefix, 'rows', BELOW))
    series.push(...TAG_INFO_COLUMNS.map((column) => [...tagInfoPath(prefix), column]))
  }
  if (access === 'WRITE' && bucket.changeLog) series.push([...changes.path, bucket.node, 'logs', BELOW])
  if (access === 'WRITE' && bucket.logsEditsUntil) series.push([...editsPath(prefix, bucket.node), BELOW])
  return [
    ...[...claims, ...series].map((scope) => ({ privilege: `${access}_SCHEMA`, scope })),
    ...series.map((scope) => ({ privilege: `${access}_DATA`, scope })),
  ]
}

/** The right to write includes the right to read. */
function includes({ privilege, scope }: Grant, need: Grant): boolean {
  if (privilege !== need.privilege && privilege !== need.privilege.replace('READ', 'WRITE')) return false
  if (scope.at(-1) !== BELOW && scope.length !== need.scope.length) return false
  return scope.every((node, depth) => node === BELOW || node === need.scope[depth])
}

function formatScope(scope: Path): string {
  return scope.at(-1) === BELOW ? `${insertPath(scope.slice(0, -1))}.${BELOW}` : insertPath(scope)
}
