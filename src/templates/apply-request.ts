// Reads a request to apply templates, and refuses by name what cannot be done here.

import { mediaTypeOf, type RouteContext } from '../api/http.js'
import { JsonObject } from '../api/json-object.js'
import { checkOrganizationId } from '../api/parameters.js'
import { InfluxError } from '../model/errors.js'
import { isId } from '../model/ids.js'
import type { Limits } from '../model/limits.js'
import { checkYamlLength, documentsIn, isJsonList, YAML_TYPES, yamlDocumentsIn } from './documents.js'
import { type Scalar, scalarOf } from './environment.js'
import { kindNamed } from './kinds/kinds.js'
import type { Resource } from './resource.js'

export interface ApplyRequest {
  readonly isDryRun: boolean
  readonly objects: readonly unknown[]
  readonly sources: readonly string[]
  readonly envRefs: ReadonlyMap<string, Scalar>
  readonly secrets: Readonly<Record<string, string>>
  isSkipped(resource: Resource): boolean
}

/** Each is a change of the catalog, and all may have to be taken back. */
const MAX_OBJECTS = 1000

export async function applyRequestOf(context: RouteContext): Promise<ApplyRequest> {
  const mediaType = mediaTypeOf(context.request)
  if (mediaType === 'application/x-jsonnet') throw jsonnetRefusal()
  const body = new JsonObject(
    YAML_TYPES.includes(mediaType)
      ? (yamlDocumentsIn(await context.text())[0] ?? null)
      : await context.json(),
  )
  const organizationId = body.string('orgID') ?? ''
  if (!isId(organizationId))
    throw new InfluxError('invalid', `invalid organization ID provided: ${JSON.stringify(organizationId)}`)
  checkOrganizationId(organizationId, context.organization)
  if (body.string('stackID')) throw stacksRefusal()
  if (body.objects('remotes')?.some((remote) => remote.string('url')))
    throw new InfluxError(
      'not implemented',
      'remote templates are not supported: download the file, and send its contents',
    )

  const templates = [...(body.objects('templates') ?? []), body.object('template')].filter(
    (template) => template.value('contents') !== undefined,
  )
  const skips = (body.objects('actions') ?? []).map(skipOf)
  const envRefs = Object.entries(body.plainObject('envRefs') ?? {}).map(([key, value]) => [
    key,
    scalarOf(value),
  ])
  return {
    isDryRun: body.boolean('dryRun') ?? false,
    objects: objectsIn(templates, context.limits),
    sources: templates.map((template) => template.strings('sources')?.join('; ') || 'byte stream'),
    envRefs: new Map(envRefs.filter((entry): entry is [string, Scalar] => entry[1] !== undefined)),
    secrets: body.texts('secrets') ?? {},
    isSkipped: (resource) => skips.some((isMeant) => isMeant(resource)),
  }
}

export function stacksRefusal(): InfluxError {
  return new InfluxError('not implemented', 'stacks are not supported: leave out the stackID')
}

/** `contents` is a list of objects, one object, or the text of a file. */
function objectsIn(templates: readonly JsonObject[], limits: Limits): unknown[] {
  const contents = templates.map((template) => {
    const isJsonnet = template.strings('sources')?.some((source) => /\.jsonnet$/i.test(source))
    if (isJsonnet || template.string('contentType')?.toLowerCase() === 'jsonnet') throw jsonnetRefusal()
    return template.value('contents')
  })
  const lengthOf = (each: unknown): number =>
    typeof each === 'string' && !isJsonList(each) ? each.length : 0
  checkYamlLength(contents.reduce((length: number, each) => length + lengthOf(each), 0))
  const objects = contents
    .flatMap((each) => (typeof each === 'string' ? documentsIn(each, limits).flat() : each))
    .filter((object) => object !== null)
  if (objects.length > MAX_OBJECTS)
    throw new InfluxError('request too large', `the templates exceed the limit of ${MAX_OBJECTS} objects`)
  return objects
}

function skipOf(json: JsonObject, at: number): (resource: Resource) => boolean {
  const [action, properties] = [json.string('action'), json.object('properties')]
  const kind = kindNamed(properties.string('kind') ?? '')
  if (action !== 'skipKind' && action !== 'skipResource')
    throw new InfluxError('invalid', `actions[${at}] must be skipKind or skipResource`)
  if (kind === undefined) throw new InfluxError('invalid', `invalid kind for actions[${at}]`)
  const metaName = properties.string('resourceTemplateName')
  return (resource) => resource.kind === kind && (action === 'skipKind' || resource.metaName === metaName)
}

function jsonnetRefusal(): InfluxError {
  return new InfluxError('unprocessable entity', 'jsonnet is not supported: send the JSON that it gives')
}
