import type { Batch } from '../../model/batch.js'
import type { PolicyName } from '../../model/bucket.js'

/** Some of a file's points. */
export interface Load {
  readonly batch: Batch
  /** Each point's line in the file, by ordinal. */
  readonly lines: readonly number[]
  /** Where the file says that they belong. */
  readonly policy?: PolicyName
}
