// Gives one kind of resource its labels: the routes below `/:id/labels`, and the `labels` of its answers.
import type { Label, Labels } from '../../catalog/labels.js'
import { type Caller, demand, may } from '../../database/access/caller.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { isId } from '../../model/ids.js'
import { type ApiResponse, NO_CONTENT, type Route, type RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { idFrom } from '../parameters.js'
import { labelResponse, labelsResponse, presentLabel } from './labels.js'
import { managementRoute } from './management-route.js'

export interface LabelledKind {
  /** InfluxDB's resource type, such as `buckets`, which names both the permissions and the path. */
  readonly type: string
  /** What an error calls one of them. */
  readonly noun: string
  /** Those that exist now, whoever may see them. */
  ids(): Promise<readonly string[]>
}

/** Gives the `labels` for the answer about a resource. */
export type LabelsOf = (resourceId: string) => object[]

export class ResourceLabels {
  readonly routes: readonly Route[]

  constructor(
    private readonly labels: Labels,
    private readonly kind: LabelledKind,
  ) {
    const path = `/${kind.type}/:id/labels`
    this.routes = [
      managementRoute('GET', path, (context) => this.#list(context)),
      managementRoute('POST', path, (context) => this.#add(context)),
      managementRoute('DELETE', `${path}/:labelId`, (context) => this.#remove(context)),
    ]
  }

  /** Reads once, for any number of resources. It leaves out the labels that the caller may not read. */
  async shownTo({ caller, organization }: RouteContext): Promise<LabelsOf> {
    const byResource = await unlessForbidden(this.labels.byResource(this.kind.type))
    return (resourceId) =>
      readable(caller, byResource?.get(resourceId)).map((label) => presentLabel(label, organization))
  }

  /** For the labels that a new resource's request lists. As in InfluxDB, one that cannot be added is passed over. */
  async addListed(caller: Caller, resourceId: string, labelIds: readonly string[]): Promise<void> {
    for (const labelId of new Set(labelIds.filter(isId).map((id) => id.toLowerCase()))) {
      if (!may(caller, 'read', 'labels', labelId) || !may(caller, 'write', 'labels', labelId)) continue
      await this.labels.link({ type: this.kind.type, resourceId, labelId }).catch((error: unknown) => {
        if (!hasCode(error, 'not found')) throw error
      })
    }
  }

  /** Call this after removing a resource. */
  async forgetRemoved(): Promise<void> {
    await unlessForbidden(this.labels.prune(this.kind.type, () => this.kind.ids()))
  }

  async #list(context: RouteContext): Promise<ApiResponse> {
    const resourceId = await this.#addressed(context, 'read')
    const byResource = await this.labels.byResource(this.kind.type)
    return labelsResponse(readable(context.caller, byResource.get(resourceId)), context.organization)
  }

  async #add(context: RouteContext): Promise<ApiResponse> {
    const labelId = new JsonObject(await context.json()).string('labelID')
    if (!labelId) throw new InfluxError('invalid', 'label id is required')
    const resourceId = await this.#addressed(context, 'write')
    const label = await this.#writable(context.caller, labelId)
    demand(context.caller, 'read', 'labels', label.id)
    await this.labels.link({ type: this.kind.type, resourceId, labelId: label.id })
    return labelResponse(201, label, context.organization)
  }

  async #remove(context: RouteContext): Promise<ApiResponse> {
    const resourceId = await this.#addressed(context, 'write')
    const label = await this.#writable(context.caller, context.params.labelId)
    await this.labels.unlink({ type: this.kind.type, resourceId, labelId: label.id })
    return NO_CONTENT
  }

  async #addressed({ caller, params }: RouteContext, action: 'read' | 'write'): Promise<string> {
    const id = idFrom(params.id)
    if (!(await this.kind.ids()).includes(id))
      throw new InfluxError('not found', `${this.kind.noun} not found`)
    demand(caller, action, this.kind.type, id)
    return id
  }

  async #writable(caller: Caller, labelId: string): Promise<Label> {
    const label = await this.labels.byId(idFrom(labelId))
    demand(caller, 'write', 'labels', label.id)
    return label
  }
}

function readable(caller: Caller, labels: readonly Label[] = []): Label[] {
  return labels.filter(({ id }) => may(caller, 'read', 'labels', id))
}

/** A user of IoTDB needs no grant on the labels to work with the resources that may carry them. */
function unlessForbidden<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error: unknown) => {
    if (hasCode(error, 'forbidden')) return undefined
    throw error
  })
}
