// Makes a template of dashboards, variables and labels. Each brings the labels that it carries.

import { stringify } from 'yaml'
import { type ApiResponse, jsonResponse } from '../api/http.js'
import { JsonObject } from '../api/json-object.js'
import { checkOrganizationId, idFrom } from '../api/parameters.js'
import type { Place } from '../dashboards/dashboard.js'
import type { Variable } from '../dashboards/variable.js'
import { InfluxError } from '../model/errors.js'
import { stacksRefusal } from './apply-request.js'
import { chartOf } from './charts/chart.js'
import { YAML_TYPES } from './documents.js'
import type { OwnApi } from './own-api.js'
import { API_VERSIONS } from './template.js'

/** Any of the three, as the API shows it. */
interface Exported extends Partial<Pick<Variable, 'description' | 'selected' | 'arguments'>> {
  readonly id: string
  readonly name: string
  readonly labels?: readonly Exported[]
  readonly properties?: Readonly<Record<string, string>>
  readonly cells?: readonly (Place & { readonly name?: string; readonly properties: object })[]
}

interface Exporter {
  readonly type: string
  specOf(resource: Exported): object
}

interface Choice {
  readonly kind: string
  readonly id: string
  /** To give it in the template. */
  readonly name?: string
}

const EXPORTERS = new Map<string, Exporter>([
  [
    'Label',
    {
      type: 'labels',
      specOf: ({ properties }) => ({ color: properties?.color, description: properties?.description }),
    },
  ],
  ['Variable', { type: 'variables', specOf: specOfVariable }],
  ['Dashboard', { type: 'dashboards', specOf: specOfDashboard }],
])

export async function exportTemplate(api: OwnApi): Promise<ApiResponse> {
  const objects = new Map<string, object>()
  function add(kind: string, resource: Exported): string {
    const name = `${kind.toLowerCase()}-${resource.id}`
    const associations = (resource.labels ?? []).map((label) => ({
      kind: 'Label',
      name: add('Label', label),
    }))
    const spec = {
      name: resource.name,
      description: resource.description || undefined,
      associations: associations.length > 0 ? associations : undefined,
      ...exporterOf(kind).specOf(resource),
    }
    if (!objects.has(name)) objects.set(name, { apiVersion: API_VERSIONS[0], kind, metadata: { name }, spec })
    return name
  }
  for (const { kind, id, name } of await choicesIn(new JsonObject(await api.context.json()), api)) {
    const path = `${exporterOf(kind).type}/${id}?include=properties`
    const { label, ...other } = await api.send<Exported & { label?: Exported }>('GET', path)
    const resource = label ?? other
    add(kind, { ...resource, name: name || resource.name })
  }
  if (!YAML_TYPES.includes(api.context.request.headers.accept ?? ''))
    return jsonResponse(200, [...objects.values()])
  const documents = [...objects.values()].map((object) =>
    stringify(object, { compat: 'yaml-1.1', lineWidth: 0 }),
  )
  return { status: 200, headers: { 'content-type': YAML_TYPES[0] }, body: documents.join('---\n') }
}

async function choicesIn(body: JsonObject, api: OwnApi): Promise<Choice[]> {
  if (body.string('stackID')) throw stacksRefusal()
  const [resources = [], organizations = []] = [body.objects('resources'), body.objects('orgIDs')]
  if (resources.length + organizations.length === 0)
    throw new InfluxError('unprocessable entity', 'at least 1 resource or 1 org id must be provided')
  const choices = new Map<string, Choice>()
  const choose = (choice: Choice): unknown => choices.set(`${choice.kind} ${choice.id}`, choice)
  const listed = (kind: string): Promise<Exported[]> => api.list(exporterOf(kind).type)

  for (const organization of organizations) {
    checkOrganizationId(organization.string('orgID') ?? '', api.context.organization)
    const filters = organization.object('resourceFilters')
    const [kinds = [], labelNames = []] = [filters.strings('byResourceKind'), filters.strings('byLabel')]
    if (kinds.length === 0) throw unsupported('a whole organization')
    for (const kind of kinds) {
      for (const each of await listed(kind)) {
        const labels = kind === 'Label' ? [each] : (each.labels ?? [])
        if (labelNames.length === 0 || labels.some(({ name }) => labelNames.includes(name)))
          choose({ kind, id: each.id })
      }
    }
  }
  // With an id, the name is a new one. Without, it says which is meant.
  for (const resource of resources) {
    const [kind = '', id, name] = ['kind', 'id', 'name'].map((key) => resource.string(key))
    const found = id ? [{ id: idFrom(id) }] : (await listed(kind)).filter((each) => each.name === name)
    if (found.length === 0)
      throw new InfluxError('not found', `no ${kind} is called ${JSON.stringify(name ?? '')}`)
    for (const each of found) choose({ kind, id: each.id, name })
  }
  return [...choices.values()]
}

function exporterOf(kind: string): Exporter {
  const exporter = EXPORTERS.get(kind)
  if (exporter === undefined) throw unsupported(`the kind ${JSON.stringify(kind)}`)
  return exporter
}

function unsupported(what: string): InfluxError {
  const kinds = [...EXPORTERS.keys()].join(', ')
  return new InfluxError(
    'not implemented',
    `exporting ${what} is not supported: choose among the kinds ${kinds}`,
  )
}

function specOfVariable({ arguments: given, selected }: Exported): object {
  const values = given?.type === 'query' ? given.values : { values: given?.values }
  return { type: given?.type, ...values, selected: selected?.length ? selected : undefined }
}

/** A cell for which templates have no chart leaves a note in its place, so that it is not lost unnoticed. */
function specOfDashboard({ cells = [] }: Exported): object {
  const charts = cells.map(({ x, y, w, h, name, properties }) => {
    const chart = chartOf(properties) ?? {
      kind: 'Markdown',
      note: 'This cell was of a kind that a template cannot hold.',
    }
    // A template with any other chart that has no size would be refused.
    const [width, height] = chart.kind === 'Markdown' ? [w, h] : [Math.max(w, 1), Math.max(h, 1)]
    return { name, xPos: x, yPos: y, width, height, ...chart }
  })
  return { charts }
}
