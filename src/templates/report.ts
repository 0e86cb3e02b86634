// Words what a template did, or would do, as InfluxDB does: a `summary` of its resources, and a `diff` against the store.

import { compareText } from '../model/series.js'
import { carries, labelsOf } from './apply.js'
import type { Reference } from './environment.js'
import { KINDS } from './kinds/kinds.js'
import { LABELS } from './kinds/label.js'
import { type DraftedResource, numberOf, type Resource } from './resource.js'

export interface Missing {
  readonly missingEnvRefs: readonly string[] | null
  readonly missingSecrets: readonly string[] | null
}

export function reportOf(resources: readonly DraftedResource[], missing: Missing): object {
  const summary: Record<string, object[]> = {}
  const diff: Record<string, object[]> = {}
  for (const kind of KINDS) {
    const own = resources.filter((each) => each.kind === kind)
    summary[kind.summaryKey ?? kind.type] = own.map((each) => summaryOf(each, resources))
    diff[kind.diffKey ?? kind.type] = own.map(diffOf)
  }
  const links = linksAmong(resources)
  const leftOut = resources.flatMap(({ kindName, metaName, name, draft }) =>
    (draft.leftOut?.() ?? []).map((reason) => ({ kind: kindName, templateMetaName: metaName, name, reason })),
  )
  return {
    diff: { ...diff, labelMappings: links.map(({ status, ...link }) => ({ stateStatus: status, ...link })) },
    summary: { ...summary, labelMappings: links, ...missing },
    leftOut: leftOut.length > 0 ? leftOut : undefined,
  }
}

function summaryOf(resource: DraftedResource, all: readonly DraftedResource[]): object {
  const { kind, kindName, metaName, references, labels, draft } = resource
  const envReferences = [...references, ...labels.flatMap(referencesToLabel), ...(draft.references ?? [])]
  if (kind.sortsReferences) envReferences.sort((a, b) => compareText(a.envRefKey, b.envRefKey))
  return {
    kind: kindName,
    templateMetaName: metaName,
    envReferences,
    ...draft.summary(),
    labelAssociations:
      kind === LABELS ? undefined : labelsOf(resource, all).map((label) => summaryOf(label, all)),
  }
}

function referencesToLabel({ references }: Resource, at: number): Reference[] {
  return references
    .filter(({ resourceField }) => resourceField === 'metadata.name')
    .map((reference) => ({ ...reference, resourceField: `spec.associations[${at}].name` }))
}

function diffOf({ kind, kindName, metaName, id, existing, draft }: DraftedResource): object {
  return {
    id: numberOf(id),
    stateStatus: existing ? 'exists' : 'new',
    templateMetaName: metaName,
    kind: kindName,
    new: draft.values(),
    // Only for a new variable does InfluxDB leave it out.
    old: existing ? kind.update?.valuesOf(existing) : kind.type === 'variables' ? undefined : null,
  }
}

interface Link {
  readonly status: 'exists' | 'new'
  readonly resourceType: string
  readonly resourceID: bigint
  readonly resourceName: string
  readonly resourceTemplateMetaName: string
  readonly labelID: bigint
  readonly labelName: string
  readonly labelTemplateMetaName: string
}

function linksAmong(resources: readonly DraftedResource[]): Link[] {
  const links = resources
    .filter(({ kind }) => !kind.isUnsupported)
    .flatMap((resource) => labelsOf(resource, resources).map((label) => linkOf(resource, label)))
  const keyOf = (link: Link): string =>
    [link.resourceType, link.resourceTemplateMetaName, link.labelName].join('\0')
  return links.sort((a, b) => compareText(keyOf(a), keyOf(b)))
}

function linkOf(resource: Resource, label: Resource): Link {
  return {
    status: carries(resource, label) ? 'exists' : 'new',
    resourceType: resource.kind.type,
    resourceID: numberOf(resource.id),
    resourceName: resource.name,
    resourceTemplateMetaName: resource.metaName,
    labelID: numberOf(label.id),
    labelName: label.name,
    labelTemplateMetaName: label.metaName,
  }
}
