// Reads the users and tokens of one organization of InfluxDB 2.x. Its API reveals no password and, since 2.9, no token,
// so their hashes come from its metadata, which it hands to its operator.
import { EVERY_PERMISSION } from '../../../api/access/permissions.js'
import { importHash } from '../../../api/logins/hashes.js'
import type { Permission } from '../../../catalog/tokens.js'
import type { Role } from '../../../catalog/users.js'
import { ORGANIZATION_ID } from '../../../model/identity.js'
import { remark } from '../../findings.js'
import type { Connection } from '../connection.js'
import { isBolt, openBolt } from './bolt.js'
import type { SourceLogins, SourceToken, SourceUser } from './source-logins.js'

interface UserJson {
  readonly id: string
  readonly name: string
  readonly status?: string
}

interface RoleJson {
  readonly userID: string
  readonly userType: Role
  readonly resourceType: string
  readonly resourceID: string
}

interface PermissionJson {
  readonly action: Permission['action']
  readonly resource: { readonly type: string; readonly id?: string; readonly orgID?: string }
}

interface TokenJson {
  readonly id: string
  readonly token?: string
  readonly hashedToken?: string
  readonly status: string
  readonly description: string
  readonly orgID: string
  readonly userID: string
  readonly permissions: readonly PermissionJson[] | null
}

/** A token that may write all of these, in every organization, can give itself any other right. */
const OPERATOR_TYPES = ['authorizations', 'buckets', 'orgs', 'users']

export async function readV2Logins(
  source: Connection,
  organizationId: string,
  given: Buffer | undefined,
): Promise<SourceLogins> {
  const metadata = given ?? (await download(source))
  if (metadata === undefined) return readVisibleTokens(source, organizationId)
  try {
    if (isBolt(metadata)) return loginsIn(openBolt(metadata), organizationId)
  } catch {
    // The parser's own complaint could quote a token.
  }
  const origin = given ? '--from-metadata' : `the metadata of ${source.url}`
  throw new Error(`${origin} is not the influxd.bolt of this InfluxDB 2.x, or is damaged`)
}

/** The file is the first part of the answer. What follows it does no harm, as no page leads there. */
async function download(source: Connection): Promise<Buffer | undefined> {
  const answer = await source.getIfAllowed('/api/v2/backup/metadata')
  return answer?.subarray(answer.indexOf('\r\n\r\n') + 4)
}

function loginsIn(recordsOf: (kind: string) => Map<string, Buffer>, organizationId: string): SourceLogins {
  const all = <Json>(kind: string): Json[] =>
    Array.from(recordsOf(kind).values(), (bytes) => JSON.parse(`${bytes}`))
  const organizations = recordsOf('organizationsv1')
  if (!organizations.has(organizationId)) throw new Error('the file is that of another server')
  const [passwords, v1Passwords] = ['userspasswordv1', 'legacy/authorizationPasswordv1'].map(recordsOf)
  const isOurs = ({ orgID }: TokenJson): boolean => orgID === organizationId
  const tokens = [
    ...all<TokenJson>('authorizationsv1')
      .filter(isOurs)
      .map((json) => tokenOf(json, organizationId)),
    ...all<TokenJson>('legacy/authorizationsv1')
      .filter(isOurs)
      .map(({ token: name, ...json }) => ({
        ...tokenOf(json, organizationId),
        name,
        hash: importHash(`${v1Passwords.get(json.id)}`) ?? '',
      })),
  ]
  const roles = all<RoleJson>('userresourcemappingsv1')
  const users = all<UserJson>('usersv1').map(
    ({ id, name, status }): SourceUser => ({
      id,
      name,
      isActive: status !== 'inactive',
      passwordHash: importHash(`${passwords.get(id)}`),
      role: roles.find(({ userID, resourceID }) => userID === id && resourceID === organizationId)?.userType,
      isAdmin: roles.some(
        (role) => role.userID === id && role.resourceType === 'instance' && role.userType === 'owner',
      ),
    }),
  )
  const belongs = ({ id, role }: SourceUser): boolean =>
    organizations.size === 1 || role !== undefined || tokens.some(({ userId }) => userId === id)
  // The tokens of a removed user are still in the file, and no longer work.
  const living = tokens.filter(({ userId }) => users.some(({ id }) => id === userId))
  const secrets = [...recordsOf('secretsv1')]
    .filter(([key]) => key.startsWith(organizationId))
    .map(
      ([key, value]) => [key.slice(organizationId.length), `${Buffer.from(`${value}`, 'base64')}`] as const,
    )
  return { users: users.filter(belongs), tokens: living, secrets: new Map(secrets), findings: [] }
}

/** Without the metadata, tokens come along as far as the API shows them, and their users without passwords. */
async function readVisibleTokens(source: Connection, organizationId: string): Promise<SourceLogins> {
  const listOf = async <Json>(kind: string, query: string): Promise<Json[]> =>
    JSON.parse(`${(await source.getIfAllowed(`/api/v2/${kind}?${query}`)) ?? '{}'}`)[kind] ?? []
  const tokens = await listOf<TokenJson>('authorizations', `orgID=${organizationId}`)
  const users: SourceUser[] = []
  for (const userId of new Set(tokens.map(({ userID }) => userID))) {
    for (const { id, name, status } of await listOf<UserJson>('users', `id=${userId}`))
      users.push({ id, name, isActive: status !== 'inactive' })
  }
  const finding = remark(
    'passwords, roles, 1.x authorizations and the tokens that this token may not see stay behind',
    "give --from-token the operator's token, or --from-metadata a copy of the server's influxd.bolt",
  )
  return { users, tokens: tokens.map((json) => tokenOf(json, organizationId)), findings: [finding] }
}

function tokenOf(json: TokenJson, organizationId: string): SourceToken {
  return {
    id: json.id,
    description: json.description,
    isActive: json.status === 'active',
    userId: json.userID,
    permissions: permissionsOf(json.permissions ?? [], organizationId),
    secret: json.token || undefined,
    hash: importHash(json.hashedToken ?? '') ?? '',
  }
}

function permissionsOf(given: readonly PermissionJson[], organizationId: string): SourceToken['permissions'] {
  const holdsEverywhere = (wanted: Permission): boolean =>
    given.some(
      ({ action, resource: { type, id, orgID } }) =>
        action === wanted.action && type === wanted.type && !id && !orgID,
    )
  if (EVERY_PERMISSION.filter(({ type }) => OPERATOR_TYPES.includes(type)).every(holdsEverywhere))
    return 'all'
  return given.flatMap(({ action, resource: { type, id, orgID } }) => {
    const isKnown = EVERY_PERMISSION.some((each) => each.type === type)
    // Users belong to no organization, so a right to those of one is none.
    const isVoid = !id && orgID !== undefined && (orgID !== organizationId || type === 'users')
    return isKnown && !isVoid ? { action, type, id: id === organizationId ? ORGANIZATION_ID : id } : []
  })
}
