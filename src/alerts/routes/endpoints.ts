// /api/v2/notificationEndpoints. A change of an endpoint has reached its rules by the time that it is answered.

import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { idFrom } from '../../api/parameters.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { ResourceLabels } from '../../api/routes/resource-labels.js'
import type { Labels } from '../../catalog/labels.js'
import { demand } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { newOrderedId } from '../../model/ids.js'
import { EVEN_IF_FULL } from '../../model/records.js'
import { checkScriptSize } from '../../tasks/script-size.js'
import { type Alerts, endpointIn } from '../alerts.js'
import {
  type Endpoint,
  type EndpointRequest,
  endpointFrom,
  ownSecretKeysOf,
  secretKeysOf,
} from '../definitions/endpoint.js'
import { checkSize, patchIn } from '../definitions/members.js'
import { ruleScript } from '../scripts/rule-script.js'
import { linksOf, listResponse, requireOrganizationIn } from './common.js'
import { demandToDirect } from './endpoint-rights.js'

const TYPE = 'notificationEndpoints'
const TITLE = 'Notification Endpoint'

type Endpoints = ReadonlyMap<string, Endpoint>

export class EndpointRoutes {
  readonly routes: readonly Route[]
  readonly #labels: ResourceLabels

  constructor(
    private readonly alerts: Alerts,
    labels: Labels,
  ) {
    const ids = async (): Promise<string[]> => [...(await alerts.endpoints.read(0)).keys()]
    this.#labels = new ResourceLabels(labels, { type: TYPE, noun: TITLE.toLowerCase(), ids })
    this.routes = [
      managementRoute('GET', `/${TYPE}`, (context) => this.#list(context)),
      managementRoute('POST', `/${TYPE}`, (context) => this.#create(context)),
      managementRoute('GET', `/${TYPE}/:id`, async (context) =>
        this.#response(200, context, await this.#addressed(context, 'read')),
      ),
      managementRoute('PUT', `/${TYPE}/:id`, (context) => this.#replace(context)),
      managementRoute('PATCH', `/${TYPE}/:id`, (context) => this.#patch(context)),
      managementRoute('DELETE', `/${TYPE}/:id`, (context) => this.#remove(context)),
      ...this.#labels.routes,
    ]
  }

  async #list(context: RouteContext): Promise<ApiResponse> {
    const all = [...(await this.alerts.endpoints.read(0)).values()]
    return listResponse(context, TYPE, all, (page) => this.#present(context, page))
  }

  async #create(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const labelIds = body.strings('labels') ?? []
    const id = newOrderedId()
    const request = endpointFrom(body, id)
    requireOrganizationIn(body, TITLE, context)
    demand(context.caller, 'write', TYPE)
    const endpoint = await this.#save(context, id, () => request)
    await this.#labels.addListed(context.caller, id, labelIds)
    return this.#response(201, context, endpoint)
  }

  async #replace(context: RouteContext): Promise<ApiResponse> {
    const request = endpointFrom(new JsonObject(await context.json()), idFrom(context.params.id))
    const { id } = await this.#addressed(context, 'read', 'write')
    const endpoint = await this.#save(context, id, (all) => endpointIn(all, id) && request)
    return this.#response(200, context, endpoint)
  }

  async #patch(context: RouteContext): Promise<ApiResponse> {
    const changes = patchIn(new JsonObject(await context.json()), TITLE)
    const { id } = await this.#addressed(context, 'read', 'write')
    const endpoint = await this.#save(context, id, (all) => ({
      settings: { ...endpointIn(all, id), ...changes },
      secrets: new Map(),
    }))
    return this.#response(200, context, endpoint)
  }

  /** Its rules would otherwise fall silent with nobody noticing. */
  async #remove(context: RouteContext): Promise<ApiResponse> {
    const { id } = await this.#addressed(context, 'read', 'write')
    const rules = await this.alerts.rulesOf(id)
    if (rules.length > 0) {
      throw new InfluxError(
        'conflict',
        `the notification endpoint is in use: first delete or change the rules ${rules.map((rule) => rule.id).join(', ')}`,
      )
    }
    const others = await this.alerts.endpoints.change(() => [[id, undefined]], EVEN_IF_FULL)
    await this.alerts.renewRulesOf(id, context.limits)
    const used = [...others.values()].flatMap(({ destination }) => secretKeysOf(destination))
    await context.secrets.remove(ownSecretKeysOf(id).filter((key) => !used.includes(key)))
    await this.#labels.forgetRemoved()
    return NO_CONTENT
  }

  /** Secrets go first, so that no rule sends the former ones to a new place. A refusal comes before even that. */
  async #save(
    context: RouteContext,
    id: string,
    requestOf: (all: Endpoints) => EndpointRequest,
  ): Promise<Endpoint> {
    const { endpoints } = this.alerts
    const before = await endpoints.read(0)
    const request = requestOf(before)
    if (request.secrets.size > 0) {
      await this.#accepted(context, id, request, before)
      await context.secrets.put(request.secrets)
    }
    const after = await endpoints.change(
      async (all) => [[id, await this.#accepted(context, id, requestOf(all), all)]],
      EVEN_IF_FULL,
    )
    await this.alerts.renewRulesOf(id, context.limits)
    return endpointIn(after, id)
  }

  /** The endpoint that the request makes, unless the caller's rights, another's name or one of its rules forbid it. */
  async #accepted(
    context: RouteContext,
    id: string,
    request: EndpointRequest,
    all: Endpoints,
  ): Promise<Endpoint> {
    const { limits } = context
    const former = all.get(id)
    const now = new Date().toISOString()
    const endpoint = { ...request.settings, id, createdAt: former?.createdAt ?? now, updatedAt: now }
    checkSize(endpoint, limits)
    const rules = await this.alerts.rulesOf(id)
    await demandToDirect(
      context,
      request,
      former?.destination,
      rules.map(({ definition }) => definition),
    )
    if ([...all.values()].some((other) => other.id !== id && other.name === endpoint.name))
      throw new InfluxError('conflict', `notification endpoint name is not unique: ${endpoint.name}`)
    for (const rule of rules) checkScriptSize(ruleScript(rule.id, rule.definition, endpoint, limits), limits)
    return endpoint
  }

  async #addressed({ caller, params }: RouteContext, ...actions: ('read' | 'write')[]): Promise<Endpoint> {
    const endpoint = await this.alerts.endpoint(idFrom(params.id))
    for (const action of actions) demand(caller, action, TYPE, endpoint.id)
    return endpoint
  }

  async #response(status: number, context: RouteContext, endpoint: Endpoint): Promise<ApiResponse> {
    const [shown] = await this.#present(context, [endpoint])
    return jsonResponse(status, shown)
  }

  async #present(context: RouteContext, endpoints: readonly Endpoint[]): Promise<object[]> {
    const labelsOf = await this.#labels.shownTo(context)
    return endpoints.map(({ destination, ...endpoint }) => ({
      ...endpoint,
      orgID: context.organization.id,
      ...destination,
      labels: labelsOf(endpoint.id),
      links: linksOf(TYPE, endpoint.id, 'labels'),
    }))
  }
}
