// InfluxDB 1.x checks all statements of a query against the user's grants before it runs any. This does the same for
// users of 1.x and for anonymous callers. Their database is limited in any case, so most of this only gives 1.x's answer.

import { ANONYMOUS_ID, POINTS, refusalCode, type V1Rules } from '../../../database/access/caller.js'
import { execute } from '../../../influxql/execute.js'
import type { Select, Statement } from '../../../influxql/syntax/ast.js'
import { V1Refusal } from '../../access/refusals.js'
import type { Session } from '../../http.js'

/** A privilege on a database, by default the request's. */
type Need = readonly [privilege: 'READ' | 'WRITE', database: string | undefined]

export function authorize(
  statements: readonly Statement[],
  session: Session,
  { name, holds }: V1Rules,
  defaultDatabase = '',
): Statement[] {
  const { caller } = session
  const refusal = (statement: Statement, lacking: string): Error =>
    new V1Refusal(
      refusalCode(caller),
      `error authorizing query: ${name} not authorized to execute statement '${verbOf(statement)}', requires ${lacking}`,
    )
  return statements.map((statement) => {
    const needs = caller.id === ANONYMOUS_ID ? anonymousNeedsOf(statement) : needsOf(statement)
    if (needs === 'admin') throw refusal(statement, 'admin privilege')
    for (const [privilege, database = defaultDatabase] of needs)
      if (!holds(privilege, database)) throw refusal(statement, `${privilege} on ${database}`)
    const looksAround = ['delete', 'show databases', 'create database'].includes(statement.kind)
    return looksAround ? seeingWritable(statement, session) : statement
  })
}

function needsOf(statement: Statement): Need[] | 'admin' {
  switch (statement.kind) {
    case 'select':
      return selectNeeds(statement)
    case 'explain':
      return selectNeeds(statement.select)
    case 'show': {
      const named = statement.sources.length === 0 ? [statement] : statement.sources
      const databases = named.map(({ database = statement.database }) => database)
      return databases.filter((database) => database !== '*').map((database) => ['READ', database])
    }
    case 'show policies':
      return [['READ', statement.database]]
    case 'show queries':
      return [['READ', undefined]]
    case 'delete':
      return statement.verb === 'DROP MEASUREMENT' ? 'admin' : [['WRITE', undefined]]
    case 'added':
      return statement.adminVerb === undefined ? [] : 'admin'
    case 'show databases':
    case 'unsupported':
      return []
    default:
      return 'admin'
  }
}

/** Collectors open with CREATE DATABASE, which changes nothing for one that they may write to. */
function anonymousNeedsOf(statement: Statement): Need[] | 'admin' {
  if (statement.kind === 'create database' && !statement.with) return [['WRITE', statement.database]]
  return ['delete', 'added', 'show queries'].includes(statement.kind) ? 'admin' : needsOf(statement)
}

function selectNeeds({ sources, target }: Select): Need[] {
  const reads = sources.flatMap((source): Need[] =>
    source.kind === 'select' ? selectNeeds(source) : [['READ', source.database]],
  )
  return target === undefined ? reads : [...reads, ['WRITE', target.database]]
}

/** Lets a statement that shows no points find the policies and fields of databases that the caller may only write to. */
function seeingWritable(statement: Statement, { caller: { permissions }, databaseAs }: Session): Statement {
  if (permissions === 'all') return statement
  const reads = permissions
    .filter(({ type }) => type === POINTS)
    .map(({ id }) => ({ action: 'read' as const, type: 'buckets', id }))
  const database = databaseAs({ permissions: [...permissions, ...reads] })
  return { kind: 'added', run: (context) => execute(statement, { ...context, database }) }
}

/** Never the statement's text, which may hold a password. */
function verbOf(statement: Statement): string {
  if (statement.kind === 'added') return statement.adminVerb ?? '…'
  if (statement.kind === 'delete') return statement.verb
  if (statement.kind === 'show') return `SHOW ${statement.subject}`
  return statement.kind.toUpperCase().replace('POLIC', 'RETENTION POLIC')
}
