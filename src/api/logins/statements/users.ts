// Adds the statements on users to InfluxQL, with the answers of InfluxDB 1.x. All of them are for admins.

import { existingUser, type Privilege, type User } from '../../../catalog/users.js'
import type { Caller } from '../../../database/access/caller.js'
import type { QueryContext } from '../../../influxql/context.js'
import { databaseNotFound, policiesOf } from '../../../influxql/places.js'
import { listing, type Result } from '../../../influxql/result.js'
import type { Extension } from '../../../influxql/syntax/parse.js'
import { hasCode, InfluxError } from '../../../model/errors.js'
import { USER } from '../../../model/identity.js'
import type { Accounts } from '../accounts.js'
import { includes } from '../rights.js'
import { type CreateUser, type Grant, parseUserStatement, type UserStatement } from './parse.js'

export function userStatements(accounts: Accounts, caller: Caller): Extension {
  return (tokens) => {
    const statement = parseUserStatement(tokens)
    if (statement === undefined) return undefined
    return {
      kind: 'added',
      adminVerb: statement.verb,
      async run(context) {
        if (caller.permissions === 'all') return run(statement, accounts, context)
        throw new InfluxError(
          'forbidden',
          `insufficient permissions: ${statement.verb} requires admin privilege`,
        )
      },
    }
  }
}

async function run(statement: UserStatement, accounts: Accounts, context: QueryContext): Promise<Result> {
  const { users } = accounts
  if (statement.verb === 'SHOW USERS') {
    const made = (await users.list()).filter(({ id }) => id !== USER.id)
    const rows = made.map(({ name, isAdmin = false }) => [name, isAdmin])
    return [listing('', ['user', 'admin'], rows)]
  }
  if (statement.verb === 'CREATE USER') return createUser(statement, accounts)
  const user = existingUser(await users.byName(statement.user))
  switch (statement.verb) {
    case 'SHOW GRANTS':
      return [listing('', ['database', 'privilege'], user.grants ?? [])]
    case 'DROP USER':
      await users.remove(user.id)
      return []
    case 'SET PASSWORD': {
      const passwordHash = await accounts.hashPassword(statement.password)
      await users.update(user.id, () => ({ passwordHash }))
      return []
    }
    default: {
      const { database } = statement
      if (database !== undefined && (await policiesOf(database, context)).length === 0)
        throw databaseNotFound(database)
      await users.update(user.id, (current) => granted(current, statement))
      return []
    }
  }
}

/** Repeating the statement changes nothing, also if another process runs it at the same moment. */
async function createUser(
  { user: name, password, isAdmin }: CreateUser,
  accounts: Accounts,
): Promise<Result> {
  try {
    const passwordHash = await accounts.hashPassword(password)
    await accounts.users.create({ name, isActive: true, isV1: true, isAdmin, passwordHash })
  } catch (error) {
    if (!hasCode(error, 'conflict')) throw error
    const rival = await accounts.users.byName(name)
    const isSame =
      rival && (rival.isAdmin ?? false) === isAdmin && (await accounts.isPasswordOf(rival, password))
    if (!isSame) throw new InfluxError('conflict', 'user already exists')
  }
  return []
}

/** A grant replaces the one on that database, where a revocation takes away from it. */
function granted(user: User, { verb, privilege, database }: Grant): Partial<User> {
  if (database === undefined) return { isAdmin: verb === 'GRANT' }
  const grants = new Map(user.grants)
  grants.set(database, verb === 'GRANT' ? privilege : without(grants.get(database), privilege))
  return { grants: [...grants] }
}

function without(held: Privilege | undefined, revoked: Privilege): Privilege {
  const kept = (['READ', 'WRITE'] as const).find((each) => includes(held, each) && !includes(revoked, each))
  return kept ?? 'NO PRIVILEGES'
}
