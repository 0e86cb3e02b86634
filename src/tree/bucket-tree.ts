// A bucket's points lie either in a tree of its own, which only this package writes, or in trees that were in IoTDB before
// and have been adopted. Reads, writes and deletes work on both through this contract, and never ask which they have.
import type { BucketRecord } from '../catalog/bucket-record.js'
import type { PointBlock } from '../model/batch.js'
import type { Tablets } from '../stores/store.js'
import type { Erasures } from './delete/erasures.js'
import type { MeasurementIndex } from './index/measurement-index.js'
import type { Layout } from './schema/layout.js'
import type { Admission } from './write/admission.js'
import type { Admitted, Placement } from './write/placement.js'

/** Where a bucket's layouts come from. */
export interface LayoutSource {
  /** As of now, in `compareText` order. */
  measurementNames(): Promise<string[]>
  /** Has every revision older than the lease, and every key and field from before the tick `since`. */
  layout(measurement: string, since?: number): Promise<Layout>
}

/** What a planner may rely on. */
export interface TreeTraits {
  /** A field has the same type on every device, and a set of tags is spelled as only one path. */
  readonly isUniform: boolean
  /** Nobody else deletes there, so the catalog knows of every delete, and series without points may be removed. */
  readonly knowsEveryDelete: boolean
}

/** A bucket's series as this process knows them, with all that any process had acknowledged when the view was taken. */
export interface IndexView {
  /** A layout from after this tick has the names of all these series. */
  readonly startedAt: number
  /** Of all measurements, in `compareText` order. */
  readonly names: readonly string[]
  /** Undefined for a measurement about which the store must be asked. */
  of(measurement: string): MeasurementIndex | undefined
}

/** Keeps this process's index of a tree, and those of all others, exact. A view is undefined while there is no index. */
export interface TreeIndex {
  view(bucket: BucketRecord): Promise<IndexView | undefined>
  /** Also counts as a reason to keep an index. */
  viewToRead(bucket: BucketRecord): Promise<IndexView | undefined>
  /** Waits for a listing that is under way. */
  viewOnceListed(bucket: BucketRecord): Promise<IndexView | undefined>

  /** Runs the insert, and returns once no index can lack its series. Each `Tablets` lies within one measurement. */
  whileWriting(bucket: BucketRecord, batch: readonly Tablets[], insert: () => Promise<void>): Promise<void>
  /** Runs the delete, and returns once no index can have one of its points as a witness. */
  whileDeleting(measurements: readonly string[], remove: () => Promise<void>): Promise<void>
}

export interface BucketTree extends LayoutSource {
  readonly traits: TreeTraits
  readonly index: TreeIndex

  /** The layout with which to plan a read that began at the tick. */
  layoutToRead(measurement: string, startedAt: number): Promise<Layout>

  /** Takes the blocks by measurement. Refuses the points that cannot be stored, and gives the others with layouts that can place them. */
  admit(admission: Admission, measurements: readonly (readonly PointBlock[])[]): Promise<Admitted[]>

  /** The erasures that a writer must respect, as of the lease. Undefined if this user need not and may not see them. */
  erasuresForWriter(): Promise<Erasures | undefined>

  /** Makes the order of the tag keys readable to IoTDB's own tools. */
  publishTagKeys(placements: readonly Placement[]): Promise<void>

  /** After the store has refused a node that is both a field and a tag value: false if the layouts cannot avoid that. */
  avoidCollisions(placements: readonly Placement[]): Promise<boolean>

  /** After an insert: false if the points went to a type that their field no longer has at their times. */
  confirm(placements: readonly Placement[]): Promise<boolean>
}
