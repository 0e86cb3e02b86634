import type { RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { idFrom, integerIn } from '../../api/parameters.js'
import type { Permission } from '../../catalog/tokens.js'
import { demand } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import type { Tasks } from '../registry.js'
import type { Task } from '../task.js'
import { parseTime } from '../times.js'

export const DEFAULT_PAGE_SIZE = 100
const MAX_PAGE_SIZE = 500

/** The task that the path names. */
export async function addressed(
  tasks: Tasks,
  { caller, params }: RouteContext,
  action: Permission['action'],
): Promise<Task> {
  const task = await tasks.byId(idFrom(params.id))
  demand(caller, action, 'tasks', task.id)
  return task
}

export function limitIn(query: URLSearchParams): number {
  const limit = integerIn(query, 'limit') ?? DEFAULT_PAGE_SIZE
  if (limit >= 1 && limit <= MAX_PAGE_SIZE) return limit
  throw new InfluxError('invalid', `limit must be between 1 and ${MAX_PAGE_SIZE}`)
}

export function timeFrom(text: string | null | undefined, name: string): number | undefined {
  const time = text ? parseTime(text) : undefined
  if (text && time === undefined)
    throw new InfluxError('invalid', `${name} must be an RFC 3339 time from 1678 to 2261`)
  return time
}

/** An empty body has no members. */
export async function optionalBody(context: RouteContext): Promise<JsonObject> {
  return new JsonObject((await context.text()).trim() === '' ? null : await context.json())
}
