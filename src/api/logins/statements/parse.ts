// The grammar of InfluxQL's statements on users.
import type { Privilege } from '../../../catalog/users.js'
import type { Tokens } from '../../../influxql/syntax/tokens.js'

export interface CreateUser {
  readonly verb: 'CREATE USER'
  readonly user: string
  readonly password: string
  readonly isAdmin: boolean
}

export interface Grant {
  readonly verb: 'GRANT' | 'REVOKE'
  readonly user: string
  readonly privilege: Privilege
  /** Without one, the statement is about being an admin. */
  readonly database?: string
}

export type UserStatement =
  | CreateUser
  | Grant
  | { readonly verb: 'SET PASSWORD'; readonly user: string; readonly password: string }
  | { readonly verb: 'DROP USER' | 'SHOW GRANTS'; readonly user: string }
  | { readonly verb: 'SHOW USERS' }

/** Takes no token unless the statement is one of these. */
export function parseUserStatement(tokens: Tokens): UserStatement | undefined {
  if (tokens.accept('CREATE', 'USER')) return parseCreate(tokens)
  if (tokens.accept('DROP', 'USER')) return { verb: 'DROP USER', user: tokens.identifier() }
  if (tokens.accept('SHOW', 'USERS')) return { verb: 'SHOW USERS' }
  if (tokens.accept('SHOW', 'GRANTS')) return { verb: 'SHOW GRANTS', user: parseFor(tokens) }
  if (tokens.accept('GRANT')) return parseGrant(tokens, 'GRANT', 'TO')
  if (tokens.accept('REVOKE')) return parseGrant(tokens, 'REVOKE', 'FROM')
  return tokens.accept('SET', 'PASSWORD') ? parseSetPassword(tokens) : undefined
}

/** create = "CREATE" "USER" name "WITH" "PASSWORD" string [ "WITH" "ALL" "PRIVILEGES" ] */
function parseCreate(tokens: Tokens): CreateUser {
  const user = tokens.identifier()
  tokens.expect('WITH', 'PASSWORD')
  const password = tokens.expectKind('string')
  const isAdmin = tokens.accept('WITH')
  if (isAdmin) tokens.expect('ALL', 'PRIVILEGES')
  return { verb: 'CREATE USER', user, password, isAdmin }
}

/** set = "SET" "PASSWORD" "FOR" name "=" string */
function parseSetPassword(tokens: Tokens): UserStatement {
  const user = parseFor(tokens)
  tokens.expect('=')
  return { verb: 'SET PASSWORD', user, password: tokens.expectKind('string') }
}

/** grant = ( "READ" | "WRITE" | "ALL" [ "PRIVILEGES" ] ) [ "ON" database ] ( "TO" | "FROM" ) name, where only ALL may lack a database */
function parseGrant(tokens: Tokens, verb: Grant['verb'], preposition: string): Grant {
  const word = tokens.expectOneOf('READ', 'WRITE', 'ALL')
  if (word === 'ALL') tokens.accept('PRIVILEGES')
  else if (!tokens.sees('ON')) throw tokens.unexpected('ON')
  const database = tokens.accept('ON') ? tokens.identifier() : undefined
  tokens.expect(preposition)
  return { verb, database, user: tokens.identifier(), privilege: word === 'ALL' ? 'ALL PRIVILEGES' : word }
}

function parseFor(tokens: Tokens): string {
  tokens.expect('FOR')
  return tokens.identifier()
}
