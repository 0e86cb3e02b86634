// IoTDB answers a user who may not read with no rows instead of an error, which would pass for an empty bucket. This
// file looks at the user's privileges, so that such a read fails by name. Where they cannot be listed, it lets the read
// through.
import { hasCode, InfluxError } from '../../model/errors.js'
import type { Path } from '../store.js'
import { insertPath, parsePath, quoteNode } from './paths.js'
import type { Server, TextRow } from './server.js'

/** The right to write includes the right to read. */
const PRIVILEGES = { data: ['READ_DATA', 'WRITE_DATA'], schema: ['READ_SCHEMA', 'WRITE_SCHEMA'] }

/** Each row holds a scope and a privilege that the user has there. */
export function listPrivileges(server: Server, username: string): Promise<TextRow[]> {
  return server.table(`LIST PRIVILEGES OF USER ${quoteNode(username)}`, [/^(Path|Scope)$/i, /^Privileges$/i])
}

export async function requireReadable(
  server: Server,
  username: string,
  path: Path,
  what: 'data' | 'schema',
): Promise<void> {
  if (username === 'root') return
  let grants: TextRow[]
  try {
    grants = await listPrivileges(server, username)
  } catch (error) {
    // Another authorizer may keep no such list.
    if (hasCode(error, 'forbidden') || hasCode(error, 'internal error')) return
    throw error
  }
  const accepted = PRIVILEGES[what]
  if (grants.some(([scope = '', privilege = '']) => accepted.includes(privilege) && overlaps(scope, path)))
    return
  const below = `${insertPath(path)}.**`
  throw new InfluxError(
    'forbidden',
    `the IoTDB user ${username} lacks the privilege ${accepted[0]} on ${below}`,
  )
}

/**
 * Whether a privilege's scope, which is one series or ends in `**`, covers any of the path. A scope that covers only a
 * part is taken to be intended, and the user sees that part.
 */
function overlaps(scope: string, path: Path): boolean {
  if (!scope.startsWith('root.')) return false
  const nodes = parsePath(scope)
  const isSubtree = scope.endsWith('.**')
  if (isSubtree) nodes.pop()
  return (
    (isSubtree || nodes.length > path.length) &&
    nodes.every((node, at) => at >= path.length || node === path[at])
  )
}
