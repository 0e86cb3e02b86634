import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { checkOrganizationId, idIn, isActiveIn } from '../../api/parameters.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { type LabelsOf, ResourceLabels } from '../../api/routes/resource-labels.js'
import { Labels } from '../../catalog/labels.js'
import { demand, may } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { USER } from '../../model/identity.js'
import { type OptionChanges, withOptions } from '../flux/edit-options.js'
import { readFluxScript } from '../flux/script.js'
import { standingOf } from '../overview.js'
import type { Tasks } from '../registry.js'
import type { TaskState } from '../state.js'
import type { Task } from '../task.js'
import { formatTime, wholeSecondOf } from '../times.js'
import { addressed, limitIn } from './parameters.js'

export function definitionRoutes(tasks: Tasks): Route[] {
  const ids = async (): Promise<string[]> => (await tasks.list()).map(({ id }) => id)
  const labels = new ResourceLabels(new Labels(tasks.database.records('labels')), {
    type: 'tasks',
    noun: 'task',
    ids,
  })
  return [
    managementRoute('GET', '/tasks', (context) => list(tasks, labels, context)),
    managementRoute('POST', '/tasks', (context) => create(tasks, context)),
    managementRoute('GET', '/tasks/:id', (context) => get(tasks, labels, context)),
    managementRoute('PATCH', '/tasks/:id', (context) => update(tasks, labels, context)),
    managementRoute('DELETE', '/tasks/:id', (context) => remove(tasks, labels, context)),
    ...labels.routes,
  ]
}

/** As in InfluxDB, the tasks of checks and rules are not listed. `type=all` adds them, continuous queries, and how each is doing. */
async function list(tasks: Tasks, labels: ResourceLabels, context: RouteContext): Promise<ApiResponse> {
  const { caller, query } = context
  const [limit, after = '', user] = [limitIn(query), idIn(query, 'after'), idIn(query, 'user')]
  const [name, status, type] = ['name', 'status', 'type'].map((key) => query.get(key) || undefined)
  idIn(query, 'orgID')
  if (type && !['basic', 'system', 'all'].includes(type))
    throw new InfluxError('invalid', `${JSON.stringify(type)} is not a valid task type`)
  const isWanted = (task: Task): boolean =>
    task.id > after &&
    may(caller, 'read', 'tasks', task.id) &&
    (type === 'all' || isPlain(task)) &&
    (user === undefined || user === (task.userId ?? USER.id)) &&
    (name ?? task.script.name) === task.script.name &&
    status !== (task.isActive ? 'inactive' : 'active')
  const page = (await tasks.list())
    .filter(isWanted)
    .sort((a, b) => (a.id < b.id ? -1 : 1))
    .slice(0, limit)
  const states = page.length === 0 ? undefined : await tasks.states.all()
  const labelsOf = await labels.shownTo(context)

  const linkWith = (more: Record<string, string>): string =>
    `/api/v2/tasks?${new URLSearchParams({ ...Object.fromEntries(query), limit: String(limit), ...more })}`
  return jsonResponse(200, {
    links: {
      self: linkWith({}),
      next: page.length < limit ? undefined : linkWith({ after: page[limit - 1].id }),
    },
    tasks: page.map((task) => {
      const shown = present(task, states?.get(task.id), context, labelsOf)
      return type === 'basic' ? { ...shown, flux: '', createdAt: undefined, updatedAt: undefined } : shown
    }),
  })
}

async function create(tasks: Tasks, context: RouteContext): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  const [flux, organizationId] = [body.string('flux'), body.string('orgID')]
  if (!flux) throw new InfluxError('invalid', 'missing flux')
  if (organizationId) checkOrganizationId(organizationId, context.organization)
  else if (!body.string('org')) throw new InfluxError('invalid', 'missing orgID and org')
  const settings = { description: body.string('description'), isActive: isActiveIn(body, 'task') ?? true }
  demand(context.caller, 'write', 'tasks')
  const task = await tasks.create(
    { script: readFluxScript(flux, context.limits), ...settings },
    context.caller,
  )
  return jsonResponse(201, present(task, undefined, context))
}

async function get(tasks: Tasks, labels: ResourceLabels, context: RouteContext): Promise<ApiResponse> {
  const task = await addressed(tasks, context, 'read')
  return jsonResponse(
    200,
    present(task, await tasks.states.of(task.id), context, await labels.shownTo(context)),
  )
}

async function update(tasks: Tasks, labels: ResourceLabels, context: RouteContext): Promise<ApiResponse> {
  const { caller, limits } = context
  const body = new JsonObject(await context.json())
  const [flux, description, isActive] = [
    body.string('flux') || undefined,
    body.string('description'),
    isActiveIn(body, 'task'),
  ]
  const options = optionsIn(body)
  const changesScript = flux !== undefined || Object.values(options).some((value) => value !== undefined)
  if (!changesScript && description === undefined && isActive === undefined)
    throw new InfluxError('invalid', 'cannot update task without content')
  const { id } = requirePlain(await addressed(tasks, context, 'write'))
  const task = await tasks.update(id, caller, (old) => ({
    description: description ?? old.description,
    isActive: isActive ?? old.isActive,
    ...(changesScript && {
      script: readFluxScript(withOptions(flux ?? old.script.text, options, limits), limits),
    }),
  }))
  return jsonResponse(200, present(task, await tasks.states.of(id), context, await labels.shownTo(context)))
}

async function remove(tasks: Tasks, labels: ResourceLabels, context: RouteContext): Promise<ApiResponse> {
  const { id } = requirePlain(await addressed(tasks, context, 'write'))
  await tasks.remove((task) => task.id === id)
  await labels.forgetRemoved()
  return NO_CONTENT
}

function isPlain({ managedBy, script }: Task): boolean {
  return managedBy === undefined && script.database === undefined
}

function requirePlain(task: Task): Task {
  if (isPlain(task)) return task
  const way = task.managedBy ? `/api/v2/${task.managedBy.type}/${task.managedBy.id}` : 'InfluxQL'
  throw new InfluxError('invalid', `this task is a ${standingOf(task).kind}: change it through ${way}`)
}

function optionsIn(body: JsonObject): OptionChanges {
  const [name, cron, every, offset] = ['name', 'cron', 'every', 'offset'].map(
    (key) => body.string(key) || undefined,
  )
  return { name, cron, every, offset, concurrency: body.integer('concurrency'), retry: body.integer('retry') }
}

function present(
  task: Task,
  saved: TaskState | undefined,
  { organization, query }: RouteContext,
  labelsOf?: LabelsOf,
): object {
  const { id, script } = task
  const { state, kind, lag, nextRunAt, failure } = standingOf(task, saved)
  const { lastOutcome, latestCompleted = task.since } = state
  const self = `/api/v2/tasks/${id}`
  const links = Object.fromEntries(
    ['labels', 'logs', 'members', 'owners', 'runs'].map((name) => [name, `${self}/${name}`]),
  )
  return {
    links: { self, ...links },
    labels: labelsOf?.(id) ?? [],
    id,
    orgID: organization.id,
    org: organization.name,
    ownerID: task.userId ?? USER.id,
    name: script.name,
    description: task.description || undefined,
    status: task.isActive ? 'active' : 'inactive',
    flux: script.text,
    // A continuous query has no words of its own for that.
    every:
      script.database && script.timing.kind === 'grid' ? formatLength(script.timing.every) : script.every,
    cron: script.cron,
    offset: formatLength(script.delay),
    latestCompleted: formatTime(wholeSecondOf(Math.max(latestCompleted, task.since))),
    lastRunStatus: lastOutcome?.status,
    lastRunError: lastOutcome?.status === 'failed' ? lastOutcome.failure.message : undefined,
    createdAt: formatTime(wholeSecondOf(task.createdAt)),
    updatedAt: task.updatedAt > task.createdAt ? formatTime(wholeSecondOf(task.updatedAt)) : undefined,
    ...(query.get('type') === 'all' && {
      kind,
      database: script.database,
      lagSeconds: lag / 1000,
      nextRunAt: formatTime(nextRunAt),
      lastError: failure?.message,
    }),
  }
}

/** Such as `1h30s`. */
function formatLength(milliseconds: number): string | undefined {
  const seconds = Math.abs(milliseconds) / 1000
  const parts = { h: Math.floor(seconds / 3600), m: Math.floor(seconds / 60) % 60, s: seconds % 60 }
  const text = Object.entries(parts)
    .map(([unit, count]) => (count > 0 ? `${count}${unit}` : ''))
    .join('')
  return text ? `${milliseconds < 0 ? '-' : ''}${text}` : undefined
}
