// What the catalog keeps about each bucket. These records are stored as JSON in the journal of buckets, so their
// property names are part of the storage format.

import type { Bucket } from '../model/bucket.js'
import type { Path } from '../stores/store.js'

/** A tree that was in IoTDB before, read as one measurement. */
export interface AdoptedMeasurement {
  readonly name: string
  readonly path: Path
  /** The levels below `path`, in order. */
  readonly tagKeys: readonly string[]
  /** `PH` stands for an absent tag, as in the trees of IoTDB's removed adapter. */
  readonly hasPlaceholders: boolean
}

export interface Adoption {
  readonly measurements: readonly AdoptedMeasurement[]
  /** Allows writes, deletes and a retention. */
  readonly isWritable: boolean
}

/** A pipe's demand that writers log their changes. */
export interface Watch {
  /** The pipe's id. */
  readonly pipe: string
  /** New each time that the pipe begins to watch, so that it can tell whether it has missed anything. */
  readonly epoch: string
  /** Absent for all. */
  readonly measurements?: readonly string[]
  readonly limitBytes: number
}

/** Tells writers which points may be late for a task. It covers the schedules of all that read the bucket. In ms. */
export interface Lateness {
  /** Every scheduled time is a multiple of this. */
  readonly step: number
  /** No run starts sooner than this after its scheduled time. */
  readonly delay: number
}

/** How far a bucket's restore has come. */
export interface Restoring {
  readonly archiveId: string
  /** The bucket's id in the archive, which differs if it is restored `into` another name. */
  readonly savedId: string
  readonly into?: string
  /** The store has the bucket's points up to this byte of the archive, but for the values that had expired. */
  readonly offset: number
  readonly expired: number
}

/** A bucket as the catalog stores it. */
export interface BucketRecord extends Bucket {
  /** Where its points and its part of the catalog live. A rename leaves it alone. */
  readonly node: string
  /** The bucket is gone, and keeps its node only until its points are removed. */
  readonly isDropped?: boolean
  /** Its name before the last rename. */
  readonly formerName?: string
  /** RFC 3339. Points before then may have expired under a retention that has since been lengthened. */
  readonly expiredBefore?: string
  readonly adoption?: Adoption
  readonly restoring?: Restoring
  /** Present while at least one pipe watches. */
  readonly changeLog?: { readonly id: string; readonly watches: readonly Watch[] }
  /** Present while a task wants to hear of late points. */
  readonly lateness?: Lateness
  /** The processes whose live queries read it, each with the time, in ms, until which writers are to leave stamps for it. */
  readonly viewers?: Readonly<Record<string, number>>
  /** Present if it was copied from InfluxDB. Its deletes are then logged as edits, and until this time, in ms, its writes. */
  readonly logsEditsUntil?: number
}

export function isWatched({ changeLog }: BucketRecord, measurement: string): boolean {
  return changeLog?.watches.some((watch) => watch.measurements?.includes(measurement) ?? true) ?? false
}
