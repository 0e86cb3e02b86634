import type { Bucket } from '../../model/bucket.js'
import type { Path } from '../../stores/store.js'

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

/** A bucket as the catalog stores it. */
export interface BucketRecord extends Bucket {
  /** Where its points and its part of the catalog live. A rename leaves it alone. */
  readonly node: string
  /** The bucket is gone, and keeps its node only until its points are removed. */
  readonly isDropped?: boolean
  /** Its name before the last rename. */
  readonly formerName?: string
  readonly adoption?: Adoption
}
