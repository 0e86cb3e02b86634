// Revisions are the rare changes to a bucket that a reader cannot discover from the data alone: a field's new type, a
// node's suffix, and the fact that points were deleted. They are kept in a journal of the bucket, so every process
// knows of one within a lease.

import { pathId } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import type { FieldType } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import type { ChangeOptions, Records } from '../../model/records.js'

/** A field's type, once it has changed or is about to. */
export interface TypeRevision {
  readonly kind: 'type'
  readonly measurement: string
  readonly field: string
  readonly type: FieldType
  readonly declared?: string
  /** Counts the field's types from 1. */
  readonly generation: number
  /** Names an attempt to change the type. Any write of the current type calls it off. */
  readonly retirement?: string
}

/** A tag value or a field whose node was taken by the other kind, and which has a suffix there for good. */
export interface MoveRevision {
  readonly kind: 'moved tag' | 'moved field'
  readonly measurement: string
  /** Below the measurement, up to and including the contested node. */
  readonly nodes: readonly string[]
}

/** Points have been deleted from a measurement, in the bucket that has this id. */
export interface DeleteRevision {
  readonly kind: 'delete'
  readonly measurement: string
  readonly bucketId: string
}

export type Revision = TypeRevision | MoveRevision | DeleteRevision

export function typeKey(measurement: string, field: string): string {
  return JSON.stringify(['type', measurement, field])
}

/** This keeps each entry of the journal small. */
const REVISIONS_PER_ENTRY = 100

/** Records those of the revisions that are not there yet. They hold for good. */
export async function addRevisions(
  journal: Records<Revision>,
  revisions: readonly (MoveRevision | DeleteRevision)[],
  options?: ChangeOptions,
): Promise<void> {
  const keyed = revisions.map((revision) => {
    const place = revision.kind === 'delete' ? [revision.bucketId] : revision.nodes
    return [JSON.stringify([revision.kind, revision.measurement, ...place]), revision] as const
  })
  const known = await journal.read()
  for (const pending = [...new Map(keyed)].filter(([key]) => !known.has(key)); pending.length > 0; ) {
    const entry = pending.splice(0, REVISIONS_PER_ENTRY)
    await journal.change((state) => entry.filter(([key]) => !state.has(key)), options)
  }
}

/** The revisions of one measurement. */
export class MeasurementRevisions {
  readonly types = new Map<string, TypeRevision>()
  /** The places where a tag value, or a field, has a suffix. Each is the `pathId` of a revision's nodes. */
  readonly movedTags = new Set<string>()
  readonly movedFields = new Set<string>()
  /** Every node that has a suffix at some place. */
  readonly contestedNodes = new Set<string>()
  /** These are ids, because one node's catalog may have served several buckets in turn. */
  readonly bucketsWithDeletes = new Set<string>()

  add(revision: Revision): void {
    if (revision.kind === 'delete') {
      this.bucketsWithDeletes.add(revision.bucketId)
      return
    }
    if (revision.kind === 'type') {
      this.types.set(revision.field, revision)
      return
    }
    if (revision.kind !== 'moved tag' && revision.kind !== 'moved field') {
      throw new InfluxError(
        'unavailable',
        `the bucket's catalog has a revision of the kind ${JSON.stringify(revision.kind)}, which this release does not know: upgrade iotdb-influxdb-client`,
      )
    }
    const moved = revision.kind === 'moved tag' ? this.movedTags : this.movedFields
    moved.add(pathId(revision.nodes))
    this.contestedNodes.add(revision.nodes[revision.nodes.length - 1])
  }
}

export const NO_REVISIONS = new MeasurementRevisions()

const indexes = new WeakMap<ReadonlyMap<string, Revision>, Map<string, MeasurementRevisions>>()

/** Gives the same object for as long as the state is the same, so that a cached layout can tell that it is current. */
export function revisionsOf(state: ReadonlyMap<string, Revision>, measurement: string): MeasurementRevisions {
  const index = entryOf(indexes, state, () => {
    const byMeasurement = new Map<string, MeasurementRevisions>()
    for (const revision of state.values()) {
      entryOf(byMeasurement, revision.measurement, () => new MeasurementRevisions()).add(revision)
    }
    return byMeasurement
  })
  return index.get(measurement) ?? NO_REVISIONS
}
