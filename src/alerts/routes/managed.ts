// The routes that checks and rules share. Each is a definition from which the script of a task is generated.

import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { idFrom } from '../../api/parameters.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { ResourceLabels } from '../../api/routes/resource-labels.js'
import type { Labels } from '../../catalog/labels.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { demand } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { USER } from '../../model/identity.js'
import { newOrderedId } from '../../model/ids.js'
import type { Limits } from '../../model/limits.js'
import { readFluxScript } from '../../tasks/flux/script.js'
import type { TaskMap } from '../../tasks/registry.js'
import type { TaskState } from '../../tasks/state.js'
import type { Manager, Task, TaskSettings } from '../../tasks/task.js'
import { formatTime, wholeSecondOf } from '../../tasks/times.js'
import { type Alerts, type Definitions, type Managed, managedAmong } from '../alerts.js'
import { checkSize, patchIn, statusIn } from '../definitions/members.js'
import { linksOf, listResponse, requireOrganizationIn } from './common.js'

/** What is particular to checks, or to rules. */
export interface ManagedKind<Type extends Manager['type'], Definition = Definitions[Type]> {
  readonly type: Type
  /** As InfluxDB's errors spell it, such as `Notification Rule`. */
  readonly title: string
  readonly hasUniqueNames: boolean
  definitionFrom(body: JsonObject): Definition
  /** A task runs with the rights of its author, which never grow. So one that could never run is refused. */
  demandOfAuthor(context: RouteContext, definition: Definition): Promise<void>
  /** Gives the definition as it is to be kept, and its script. */
  generate(id: string, definition: Definition, limits: Limits): Promise<{ kept: Definition; text: string }>
  demandToSeeScript?(context: RouteContext, definition: Definition): void
  isListed?(definition: Definition, query: URLSearchParams): boolean
  afterChange?(definition: Definition, limits: Limits): Promise<void>
}

export class ManagedRoutes<Type extends Manager['type']> {
  readonly routes: readonly Route[]
  readonly #labels: ResourceLabels
  readonly #noun: string

  constructor(
    private readonly alerts: Alerts,
    labels: Labels,
    private readonly kind: ManagedKind<Type>,
  ) {
    const { type } = kind
    const ids = async (): Promise<string[]> => (await alerts.list(type)).map(({ id }) => id)
    this.#noun = kind.title.toLowerCase()
    this.#labels = new ResourceLabels(labels, { type, noun: this.#noun, ids })
    this.routes = [
      managementRoute('GET', `/${type}`, (context) => this.#list(context)),
      managementRoute('POST', `/${type}`, (context) => this.#create(context)),
      managementRoute('GET', `/${type}/:id`, (context) => this.#get(context)),
      managementRoute('PUT', `/${type}/:id`, (context) => this.#replace(context)),
      managementRoute('PATCH', `/${type}/:id`, (context) => this.#patch(context)),
      managementRoute('DELETE', `/${type}/:id`, (context) => this.#remove(context)),
      managementRoute('GET', `/${type}/:id/query`, (context) => this.#script(context)),
      ...this.#labels.routes,
    ]
  }

  async #list(context: RouteContext): Promise<ApiResponse> {
    const { type, isListed } = this.kind
    const all = (await this.alerts.list(type)).filter(
      ({ definition }) => isListed?.(definition, context.query) ?? true,
    )
    return listResponse(context, type, all, (page) => this.#present(context, page))
  }

  async #create(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const labelIds = body.strings('labels') ?? []
    requireOrganizationIn(body, this.kind.title, context)
    demand(context.caller, 'write', this.kind.type)
    const id = newOrderedId()
    const settings = await this.#settingsIn(body, context, id)
    await this.alerts.tasks.create(settings, context.caller, (others) =>
      this.#refuseTakenName(settings, others),
    )
    await this.#labels.addListed(context.caller, id, labelIds)
    return this.#changed(201, context, id)
  }

  async #get(context: RouteContext): Promise<ApiResponse> {
    const [shown] = await this.#present(context, [await this.#addressed(context, 'read')])
    return jsonResponse(200, shown)
  }

  async #script(context: RouteContext): Promise<ApiResponse> {
    const { definition, task } = await this.#addressed(context, 'read')
    this.kind.demandToSeeScript?.(context, definition)
    return jsonResponse(200, { flux: task.script.text })
  }

  async #replace(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const { id, task } = await this.#addressed(context, 'read', 'write')
    const settings = await this.#settingsIn(body, context, id)
    await this.alerts.tasks.update(task.id, context.caller, (_, all) => this.#refuseTakenName(settings, all))
    return this.#changed(200, context, id)
  }

  /** A name is only text, so the script keeps its owner. */
  async #patch(context: RouteContext): Promise<ApiResponse> {
    const { status, ...changes } = patchIn(new JsonObject(await context.json()), this.kind.title)
    const { id, task } = await this.#addressed(context, 'read', 'write')
    await this.alerts.tasks.update(task.id, 'the same owner', async (current, all) => {
      const [{ definition }] = managedAmong([current], this.kind.type)
      const isActive = status ? status === 'active' : current.isActive
      return this.#refuseTakenName(
        await this.#settingsOf(id, { ...definition, ...changes }, isActive, context),
        all,
      )
    })
    return this.#changed(200, context, id)
  }

  async #remove(context: RouteContext): Promise<ApiResponse> {
    const { task } = await this.#addressed(context, 'write')
    await this.alerts.tasks.remove(({ id }) => id === task.id)
    await this.#labels.forgetRemoved()
    return NO_CONTENT
  }

  async #settingsIn(body: JsonObject, context: RouteContext, id: string): Promise<TaskSettings> {
    const definition = this.kind.definitionFrom(body)
    const isActive = statusIn(body) === 'active'
    await this.kind.demandOfAuthor(context, definition)
    return this.#settingsOf(id, definition, isActive, context)
  }

  async #settingsOf(
    id: string,
    definition: Definitions[Type],
    isActive: boolean,
    { limits }: RouteContext,
  ): Promise<TaskSettings> {
    checkSize(definition, limits)
    const { kept, text } = await this.kind.generate(id, definition, limits)
    const managedBy = { type: this.kind.type, id, definition: kept }
    return { script: readFluxScript(text, limits), description: kept.description, isActive, managedBy }
  }

  #refuseTakenName(settings: TaskSettings, tasks: TaskMap): TaskSettings {
    const { name } = settings.script
    const isRival = ({ id, definition }: Managed<Definitions[Type]>): boolean =>
      definition.name === name && id !== settings.managedBy?.id
    if (this.kind.hasUniqueNames && managedAmong(tasks.values(), this.kind.type).some(isRival))
      throw new InfluxError('conflict', `${this.#noun} name is not unique: ${name}`)
    return settings
  }

  async #byId(id: string): Promise<Managed<Definitions[Type]>> {
    const found = (await this.alerts.list(this.kind.type)).find((each) => each.id === id)
    if (found === undefined) throw new InfluxError('not found', `${this.#noun} not found`)
    return found
  }

  async #addressed(
    { caller, params }: RouteContext,
    ...actions: ('read' | 'write')[]
  ): Promise<Managed<Definitions[Type]>> {
    const found = await this.#byId(idFrom(params.id))
    for (const action of actions) demand(caller, action, this.kind.type, found.id)
    return found
  }

  async #changed(status: number, context: RouteContext, id: string): Promise<ApiResponse> {
    const managed = await this.#byId(id)
    await this.kind.afterChange?.(managed.definition, context.limits)
    const [shown] = await this.#present(context, [managed])
    return jsonResponse(status, shown)
  }

  async #present(context: RouteContext, all: readonly Managed<Definitions[Type]>[]): Promise<object[]> {
    const [labelsOf, states] = await Promise.all([
      this.#labels.shownTo(context),
      mapConcurrently(all, ({ task }) => this.alerts.tasks.states.of(task.id)),
    ])
    return all.map(({ id, definition, task }, at) => ({
      id,
      orgID: context.organization.id,
      ownerID: task.userId ?? USER.id,
      ...definition,
      taskID: task.id,
      ...progressOf(task, states[at]),
      labels: labelsOf(id),
      links: linksOf(this.kind.type, id, 'labels', 'query'),
    }))
  }
}

function progressOf({ isActive, since, createdAt, updatedAt }: Task, state?: TaskState): object {
  const timeOf = (time = since): string => formatTime(wholeSecondOf(Math.max(time, since)))
  const outcome = state?.lastOutcome
  return {
    status: isActive ? 'active' : 'inactive',
    createdAt: formatTime(createdAt),
    updatedAt: formatTime(updatedAt),
    latestScheduled: timeOf(state?.scheduledThrough),
    latestCompleted: timeOf(state?.latestCompleted),
    lastRunStatus: outcome?.status,
    lastRunError: outcome?.status === 'failed' ? outcome.failure.message : undefined,
  }
}
