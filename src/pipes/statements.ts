// This file adds CREATE, ALTER, SHOW and DROP PIPE to InfluxQL, as an extension, so that the language knows nothing
// of pipes. Every one of these statements needs the operator's token.

import type { Caller } from '../database/access/caller.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { QueryContext } from '../influxql/context.js'
import type { Result } from '../influxql/result.js'
import type { Extension } from '../influxql/syntax/parse.js'
import { InfluxError } from '../model/errors.js'
import { Registry } from './registry.js'
import { configurePipe, createPipe, dropPipe, retargetPipe } from './statements/manage.js'
import { type PipeStatement, parsePipeStatement } from './statements/parse.js'
import { showPipes } from './statements/show.js'

export function pipeStatements(database: StoredDatabase, caller: Caller): Extension {
  return (tokens) => {
    const statement = parsePipeStatement(tokens)
    return statement && { kind: 'added', run: (context) => run(statement, database, caller, context) }
  }
}

async function run(
  statement: PipeStatement,
  database: StoredDatabase,
  caller: Caller,
  context: QueryContext,
): Promise<Result> {
  if (caller.permissions !== 'all')
    throw new InfluxError('forbidden', "insufficient permissions: pipes need the operator's token")
  const registry = new Registry(database)
  if (statement.kind === 'show') return [await showPipes(registry, statement.name)]
  if (statement.kind === 'create') await createPipe(registry, statement, context)
  else if (statement.kind === 'retarget')
    await retargetPipe(registry, statement.name, statement.target, context)
  else if (statement.kind === 'configure') await configurePipe(registry, statement.name, statement.options)
  else await dropPipe(registry, statement.name, statement.ifExists)
  return []
}
