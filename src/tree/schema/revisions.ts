// Revisions are the rare changes to a bucket that a reader cannot discover from the data alone: a field's new type, a
// node's suffix, and the fact that points were deleted. They are kept in a journal of the bucket, so every process
// knows of one within a lease.

import { pathId } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import { InfluxError } from '../../model/errors.js'
import type { ChangeOptions, Records } from '../../model/records.js'
import type { TimeRange } from '../../model/time.js'
import { historyFrom, type PeriodsRevision, type TypeHistory, type TypeRevision } from './type-history.js'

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
  /** Takes in every deleted time, in the store's unit, as decimal digits. Absent for all times. */
  readonly span?: readonly [start: string, stop: string]
}

export type Revision = TypeRevision | PeriodsRevision | MoveRevision | DeleteRevision

export function typeKey(measurement: string, field: string): string {
  return JSON.stringify(['type', measurement, field])
}

/** This keeps each entry of the journal small. */
const REVISIONS_PER_ENTRY = 100

/** Records those of the revisions that are not there yet, and widens the spans of deletes that are. They hold for good. */
export async function addRevisions(
  journal: Records<Revision>,
  revisions: readonly (MoveRevision | DeleteRevision)[],
  options?: ChangeOptions,
): Promise<void> {
  const keyed = revisions.map((revision) => {
    const place = revision.kind === 'delete' ? [revision.bucketId] : revision.nodes
    return [JSON.stringify([revision.kind, revision.measurement, ...place]), revision] as const
  })
  const newsFor = (state: ReadonlyMap<string, Revision>, some: typeof keyed): typeof keyed =>
    some.flatMap(([key, revision]) => {
      const known = state.get(key)
      const news = known ? widened(known, revision) : revision
      return news ? [[key, news] as const] : []
    })
  for (const pending = newsFor(await journal.read(), [...new Map(keyed)]); pending.length > 0; ) {
    const entry = pending.splice(0, REVISIONS_PER_ENTRY)
    await journal.change((state) => newsFor(state, entry), options)
  }
}

/** Undefined if the known revision already says all that the added one does. */
function widened(known: Revision, added: Revision): DeleteRevision | undefined {
  if (known.kind !== 'delete' || added.kind !== 'delete' || !known.span) return undefined
  if (!added.span) return added
  const [start, stop] = known.span
  const isEarlier = BigInt(added.span[0]) < BigInt(start)
  const isLater = BigInt(added.span[1]) > BigInt(stop)
  if (!isEarlier && !isLater) return undefined
  return { ...added, span: [isEarlier ? added.span[0] : start, isLater ? added.span[1] : stop] }
}

/** The revisions of one measurement. */
export class MeasurementRevisions {
  /** Of the fields whose type has changed, or is about to. */
  readonly types = new Map<string, TypeHistory>()
  /** The places where a tag value, or a field, has a suffix. Each is the `pathId` of a revision's nodes. */
  readonly movedTags = new Set<string>()
  readonly movedFields = new Set<string>()
  /** Every node that has a suffix at some place. */
  readonly contestedNodes = new Set<string>()
  /** By the bucket's id, because one node's catalog may have served several buckets in turn. */
  readonly #deletes = new Map<string, DeleteRevision>()

  /** Whether someone is trying to change a field's type. */
  hasAttempts = false

  /** Whether points may have been deleted in the range, which is in the store's unit. */
  hasDeletesIn(bucketId: string, { start, stop }: TimeRange): boolean {
    const revision = this.#deletes.get(bucketId)
    if (!revision?.span) return revision !== undefined
    return start < BigInt(revision.span[1]) && stop > BigInt(revision.span[0])
  }

  add(revision: Revision): void {
    if (revision.kind === 'delete') {
      this.#deletes.set(revision.bucketId, revision)
      return
    }
    if (revision.kind === 'type' || revision.kind === 'types') {
      const history = historyFrom(revision)
      this.types.set(revision.field, history)
      if (history.attempt) this.hasAttempts = true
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
