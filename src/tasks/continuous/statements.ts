// Adds CREATE, SHOW and DROP CONTINUOUS QUERY to InfluxQL, as an extension. A continuous query is stored and run as a task.

import { groupBy } from '../../compute/collections/collections.js'
import { ANONYMOUS_ID, type Caller, demand, may } from '../../database/access/caller.js'
import { demandWrite } from '../../database/access/restrict.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import type { QueryContext } from '../../influxql/context.js'
import { bucketOf, databaseNotFound, policiesOf } from '../../influxql/places.js'
import { listing, type Result } from '../../influxql/result.js'
import type { AddedStatement, Place, Select } from '../../influxql/syntax/ast.js'
import type { Extension } from '../../influxql/syntax/parse.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { millisecondsOf, nanosecondsOf } from '../../model/time.js'
import { statusOf } from '../overview.js'
import { type Tasks, tasksOf } from '../registry.js'
import { requestRun } from '../runs.js'
import { checkScriptSize } from '../script-size.js'
import type { Script, Task } from '../task.js'
import { type Definition, parseDefinition, printDefinition, rhythmOf } from './definition.js'
import { rangeAt } from './perform.js'

export function continuousStatements(database: StoredDatabase, caller: Caller): Extension {
  const tasks = tasksOf(database)
  const added = (run: (context: QueryContext) => Promise<Result | undefined>): AddedStatement => ({
    kind: 'added',
    run: async (context) => (await run(context)) ?? [],
  })
  return (tokens) => {
    if (tokens.accept('SHOW', 'CONTINUOUS', 'QUERIES'))
      return added((context) => show(tasks, caller, context))
    if (tokens.accept('CREATE', 'CONTINUOUS', 'QUERY')) {
      const definition = parseDefinition(tokens)
      rhythmOf(definition, 0n)
      return added((context) => create(tasks, caller, definition, context))
    }
    if (tokens.accept('DROP', 'CONTINUOUS', 'QUERY')) {
      const name = tokens.identifier()
      tokens.expect('ON')
      const on = tokens.identifier()
      return added(() => drop(tasks, caller, on, name))
    }
    return undefined
  }
}

async function show(tasks: Tasks, caller: Caller, context: QueryContext): Promise<Result> {
  const queries = (await tasks.list()).filter(({ id, script }) =>
    caller.v1 ? caller.v1.holds('READ', script.database ?? '') : may(caller, 'read', 'tasks', id),
  )
  const byDatabase = groupBy(queries, ({ script }) => script.database)
  const databases = (await policiesOf(undefined, context)).map(({ database }) => database)
  return [...new Set([...databases, ...byDatabase.keys()])].flatMap((database) => {
    const own = byDatabase.get(database) ?? []
    // InfluxDB has no such column, and no query that does not run.
    const columns = ['name', 'query', ...(own.every(({ isActive }) => isActive) ? [] : ['status'])]
    const rows = own.map((task) => [task.script.name, task.script.text, statusOf(task)])
    return database === undefined ? [] : listing(database, columns, rows)
  })
}

async function create(
  tasks: Tasks,
  caller: Caller,
  given: Definition,
  context: QueryContext,
): Promise<undefined> {
  demandRight(caller, 'READ', given.database)
  if ((await policiesOf(given.database, context)).length === 0) throw databaseNotFound(given.database)
  const own = { ...context, defaultDatabase: given.database, defaultPolicy: undefined }
  const definition = { ...given, select: await withFullNames(given.select, own) }
  demandWrite(caller, await bucketOf(definition.select.target ?? {}, own))
  const script = scriptOf(definition, context)

  const namesake = (all: Iterable<Task>): Task | undefined =>
    [...all].find((task) => isNamed(task, given.database, given.name))
  const isSame = (task: Task | undefined): boolean =>
    task?.script.text.toLowerCase() === script.text.toLowerCase()
  try {
    const task = await tasks.create({ script, isActive: true }, caller, (others) => {
      if (namesake(others.values())) throw new InfluxError('conflict', 'continuous query already exists')
    })
    // InfluxDB runs a new query at once, which computes something if it reaches back further than one window.
    const { start, stop } = rangeAt(definition, nanosecondsOf(task.since))
    if (start < stop) await requestRun(tasks, task, task.since)
  } catch (error) {
    if (!hasCode(error, 'conflict') || !isSame(namesake(await tasks.list()))) throw error
  }
}

async function drop(tasks: Tasks, caller: Caller, database: string, name: string): Promise<undefined> {
  await tasks.remove((task) => {
    if (isNamed(task, database, name)) demandRight(caller, 'WRITE', database, task.id)
    return isNamed(task, database, name)
  })
}

/** A user of 1.x needs a privilege on the database, as there. Anyone else needs the right to tasks. */
function demandRight(caller: Caller, privilege: 'READ' | 'WRITE', database: string, taskId?: string): void {
  if (caller.id === ANONYMOUS_ID || !caller.v1?.holds(privilege, database))
    demand(caller, 'write', 'tasks', taskId)
}

function isNamed({ script }: Task, database: string, name: string): boolean {
  return script.database === database && script.name === name
}

export function scriptOf(
  definition: Definition,
  { limits, now }: Pick<QueryContext, 'limits' | 'now'>,
): Script {
  const { name, database, resample, select } = definition
  const { period, offset } = rhythmOf(definition, now)
  const text = printDefinition(definition)
  checkScriptSize(text, limits)
  const timing = {
    kind: 'grid',
    every: millisecondsOf(period),
    phase: millisecondsOf(offset),
    zone: select.zone?.name,
  } as const
  return {
    text,
    name,
    database,
    timing,
    delay: 0,
    concurrency: 1,
    lateData: millisecondsOf(resample.LATE) || undefined,
  }
}

/** As in InfluxDB, a query keeps the policies that were the default when it was made. */
async function withFullNames(select: Select, context: QueryContext): Promise<Select> {
  async function placed<Name extends Place>(name: Name): Promise<Name> {
    await bucketOf(name, context)
    const database = name.database ?? context.defaultDatabase
    const policy =
      name.policy ?? (await policiesOf(database, context)).find(({ isDefault }) => isDefault)?.name
    return { ...name, database, policy }
  }
  const target = select.target && (await placed(select.target))
  const sources: Select['sources'][number][] = []
  for (const source of select.sources)
    sources.push(await (source.kind === 'select' ? withFullNames(source, context) : placed(source)))
  return { ...select, target, sources }
}
