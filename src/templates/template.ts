// Reads a template's objects into resources. This touches no store.

import { compareText } from '../model/series.js'
import { KINDS } from './kinds/kinds.js'
import { LABELS } from './kinds/label.js'
import type { DraftedResource, Kind, Reading, Resource } from './resource.js'
import { type Problem, Spec } from './spec.js'

export const API_VERSIONS = ['influxdata.com/v2alpha1', 'influxdata.com/v2alpha2']
const META_NAME = /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/

type Surroundings = Pick<Reading, 'environment' | 'organizationId' | 'limits'>

/** In the order in which to apply them. They are good for nothing if `problems` has grown. */
export function resourcesOf(
  objects: readonly unknown[],
  surroundings: Surroundings,
  problems: Problem[],
): DraftedResource[] {
  surroundings.environment.allowance.spendOn(objects)
  const specs = objects.map((object, index) => Spec.ofObject(object, index, problems))
  const kindNames = KINDS.flatMap(({ names }) => names)
  for (const object of specs) {
    object.requireOneOf('kind', object.text('kind'), kindNames)
    object.requireOneOf('apiVersion', object.text('apiVersion'), API_VERSIONS)
  }
  const resources: DraftedResource[] = []
  const find: Reading['find'] = (kind, metaName) =>
    resources.find((each) => each.kind === kind && each.metaName === metaName)
  for (const kind of KINDS) {
    for (const object of specs.filter((each) => kind.names.includes(each.text('kind')))) {
      const resource = resourceOf(object, kind, resources, surroundings)
      const draft = kind.read({ ...surroundings, resource, spec: resource.spec, find })
      resources.push(Object.assign(resource, { draft, name: draft.name ?? resource.name }))
    }
  }
  return resources.sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || byMetaName(a, b))
}

function resourceOf(
  object: Spec,
  kind: Kind,
  earlier: readonly DraftedResource[],
  { environment }: Surroundings,
): Resource {
  const [metadata, spec] = [object.part('metadata'), object.part('spec')]
  const [meta, display] = [metadata, spec].map((part) => environment.resolve(part.value('name')))
  const name = display.text || meta.text
  const others = earlier.filter((each) => each.kind === kind)
  metadata.require(
    'name',
    META_NAME.test(meta.text),
    `${JSON.stringify(meta.text)} is not up to 63 lower-case letters and digits, with hyphens between them`,
  )
  if (others.some((each) => each.metaName === meta.text))
    metadata.problem('name', `duplicate name: ${meta.text}`)
  else if (kind.update && others.some((each) => each.name === name))
    spec.problem('name', `duplicate name: ${name}`)

  const labels = new Set<Resource>()
  for (const association of kind === LABELS ? [] : spec.parts('associations')) {
    if (association.text('kind') !== 'Label') continue
    const { text } = environment.resolve(association.value('name'))
    const label = earlier.find((each) => each.kind === LABELS && each.metaName === text)
    association.require('name', label, `the template has no label ${JSON.stringify(text)}`)
    if (label === undefined) continue
    environment.allowance.spendOn([name, label.draft.summary(), label.references])
    labels.add(label)
  }
  return {
    kind,
    kindName: object.text('kind'),
    metaName: meta.text,
    name,
    spec,
    labels: [...labels].sort(byMetaName),
    references: [...meta.referencesAt('metadata.name'), ...display.referencesAt('spec.name')],
  }
}

function byMetaName(a: Resource, b: Resource): number {
  return compareText(a.metaName, b.metaName)
}
