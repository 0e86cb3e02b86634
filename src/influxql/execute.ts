import type { ReadPlan } from '../model/scan.js'
import { StatementList, watchStatements } from '../model/statement-watch.js'
import type { QueryContext } from './context.js'
import { invalid, notImplemented } from './errors.js'
import { listing, type Result, type Rows, rowCount } from './result.js'
import { explainSelect, runSelect } from './select/select.js'
import { runDelete } from './statements/delete.js'
import {
  alterPolicy,
  createDatabase,
  createPolicy,
  dropPolicies,
  showDatabases,
  showPolicies,
} from './statements/policies.js'
import { killQuery, showQueries } from './statements/queries.js'
import { runShow } from './statements/show.js'
import type { Select, Statement } from './syntax/ast.js'

export async function execute(statement: Statement, context: QueryContext): Promise<Result> {
  switch (statement.kind) {
    case 'select':
      return runSelect(statement, context)
    case 'explain':
      return [await explain(statement.select, statement.analyze, context)]
    case 'show':
      return runShow(statement, context)
    case 'show databases':
      return [await showDatabases(context)]
    case 'show policies':
      return [await showPolicies(statement.database, context)]
    case 'show queries':
      return [await showQueries(context)]
    case 'kill query':
      return withoutRows(killQuery(statement.id, context))
    case 'added':
      return statement.run(context)
    case 'unsupported':
      throw notImplemented(statement.name)
    case 'delete':
      return withoutRows(runDelete(statement, context))
    case 'create database':
      return withoutRows(createDatabase(statement, context))
    case 'drop database':
      return withoutRows(dropPolicies(statement.database, undefined, context))
    case 'create policy':
      return withoutRows(createPolicy(statement, context))
    case 'alter policy':
      return withoutRows(alterPolicy(statement, context))
    case 'drop policy':
      return withoutRows(dropPolicies(statement.database, statement.policy, context))
  }
}

/** The plans of a query's SELECTs, one after another. */
export async function explainStatements(
  statements: readonly Statement[],
  context: QueryContext,
): Promise<ReadPlan> {
  const plans: ReadPlan[] = []
  for (const statement of statements) {
    const select = statement.kind === 'explain' ? statement.select : statement
    if (select.kind !== 'select') throw invalid('only a SELECT can be explained')
    plans.push(await explainSelect(select, context))
  }
  return {
    statements: plans.flatMap((plan) => plan.statements),
    clientSteps: plans.flatMap((plan) => plan.clientSteps),
  }
}

async function withoutRows(work: Promise<void>): Promise<Result> {
  await work
  return []
}

async function explain(select: Select, analyze: boolean, context: QueryContext): Promise<Rows> {
  const { statements, clientSteps } = await explainSelect(select, context)
  const lines = [
    ...statements.map((text) => `IOTDB: ${text}`),
    ...clientSteps.map((text) => `CLIENT: ${text}`),
  ]
  if (analyze) lines.push(...(await measure(select, context)))
  return listing(
    '',
    [analyze ? 'EXPLAIN ANALYZE' : 'QUERY PLAN'],
    lines.map((line) => [line]),
  )
}

/** Runs the query, but never writes. */
async function measure(select: Select, context: QueryContext): Promise<string[]> {
  const statements = new StatementList()
  const stopWatching = watchStatements(context.signal, statements.add)
  const start = performance.now()
  let total = 0
  try {
    for await (const batch of runSelect({ ...select, target: undefined }, context))
      for (const rows of batch) total += rowCount(rows)
  } finally {
    stopWatching()
  }
  return [
    ...statements.runs.map(
      (run) => `RAN: ${run.milliseconds.toFixed(1)}ms, ${run.rows} rows: ${run.statement}`,
    ),
    `ROWS: ${total}`,
    `TIME: ${(performance.now() - start).toFixed(1)}ms`,
  ]
}
