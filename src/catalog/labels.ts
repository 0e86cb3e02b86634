// Keeps labels, and the links that put them on buckets, tasks and other resources. Both are in one journal, so a label
// and its links go in one atomic step. Labels are read only by management routes, which can afford to ask the store each
// time, so no change has to wait out the lease.

import { entryOf, groupBy } from '../compute/collections/collections.js'
import { InfluxError } from '../model/errors.js'
import { newId } from '../model/ids.js'
import { EVEN_IF_FULL, type Records } from '../model/records.js'

export interface LabelSettings {
  readonly name: string
  readonly properties: Readonly<Record<string, string>>
}

export interface Label extends LabelSettings {
  readonly id: string
}

interface Link {
  /** One of InfluxDB's resource types, such as `buckets`. */
  readonly type: string
  readonly resourceId: string
  readonly labelId: string
}

/** A label under its id, or a link under `type/resourceId/labelId`. */
export type LabelRecord = Label | Link

type State = ReadonlyMap<string, LabelRecord>

export class Labels {
  constructor(private readonly records: Records<LabelRecord>) {}

  /** In order of creation. */
  async list(): Promise<Label[]> {
    return labelsIn(await this.records.read(0))
  }

  async byId(id: string): Promise<Label> {
    return labelIn(await this.records.read(0), id)
  }

  async create(settings: LabelSettings, id = newId()): Promise<Label> {
    const label = { ...settings, id }
    await this.records.change((state) => [[label.id, uniquelyNamed(state, label)]])
    return label
  }

  async update(id: string, revised: (label: Label) => LabelSettings): Promise<Label> {
    const changed = await this.records.change((state) => [
      [id, uniquelyNamed(state, { ...revised(labelIn(state, id)), id })],
    ])
    return labelIn(changed, id)
  }

  async remove(id: string): Promise<void> {
    await this.records.change((state) => {
      const links = linksIn(state).filter(({ labelId }) => labelId === id)
      return [labelIn(state, id).id, ...links.map(keyOf)].map((key) => [key, undefined])
    }, EVEN_IF_FULL)
  }

  /** The labels of each resource of a type that has any, by its id. */
  async byResource(type: string): Promise<Map<string, Label[]>> {
    const state = await this.records.read(0)
    const links = linksIn(state).filter((link) => link.type === type)
    const linksByLabel = groupBy(links, ({ labelId }) => labelId)
    const found = new Map<string, Label[]>()
    for (const label of labelsIn(state))
      for (const { resourceId } of linksByLabel.get(label.id) ?? [])
        entryOf(found, resourceId, (): Label[] => []).push(label)
    return found
  }

  async link(link: Link): Promise<void> {
    await this.records.change((state) => {
      labelIn(state, link.labelId)
      if (state.has(keyOf(link)))
        throw new InfluxError('conflict', 'Cannot add label, label already exists on resource')
      return [[keyOf(link), link]]
    })
  }

  async unlink(link: Link): Promise<void> {
    await this.records.change((state) => (state.has(keyOf(link)) ? [[keyOf(link), undefined]] : []))
  }

  /**
   * Removes the links to all resources of a type that are gone, and so also those that an interrupted removal left.
   * The resources are listed after the links were read, so a link to a new one is never taken for such a link.
   */
  async prune(type: string, livingIds: () => Promise<readonly string[]>): Promise<void> {
    await this.records.change(async (state) => {
      const links = linksIn(state).filter((link) => link.type === type)
      const living = new Set(links.length > 0 ? await livingIds() : [])
      return links.filter((link) => !living.has(link.resourceId)).map((link) => [keyOf(link), undefined])
    }, EVEN_IF_FULL)
  }
}

/** As in InfluxDB, names that differ only in case are the same. */
export function isSameLabelName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase()
}

function uniquelyNamed(state: State, label: Label): Label {
  if (labelsIn(state).some(({ id, name }) => id !== label.id && isSameLabelName(name, label.name)))
    throw new InfluxError('conflict', `label with name ${label.name} already exists`)
  return label
}

function keyOf({ type, resourceId, labelId }: Link): string {
  return `${type}/${resourceId}/${labelId}`
}

function isLink(record: LabelRecord): record is Link {
  return 'labelId' in record
}

function linksIn(state: State): Link[] {
  return [...state.values()].filter(isLink)
}

function labelsIn(state: State): Label[] {
  return [...state.values()].filter((record): record is Label => !isLink(record))
}

function labelIn(state: State, id: string): Label {
  const record = state.get(id)
  if (record === undefined || isLink(record)) throw new InfluxError('not found', 'label not found')
  return record
}
