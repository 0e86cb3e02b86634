import type { Batch, Refusal } from '../model/batch.js'
import type { PolicyName } from '../model/bucket.js'
import type { MeasurementSchema } from '../model/scan.js'

/** Some of a file's points. */
export interface Load {
  readonly batch: Batch
  /** Each point's line in the file, by ordinal. */
  readonly lines: readonly number[]
  /** Where the file says that they belong. */
  readonly policy?: PolicyName
}

export type KnownSchema = Pick<MeasurementSchema, 'tagKeys' | 'fields'>

export interface Refused {
  readonly message: string
  readonly count: number
  /** Of the first such point, where that is known. */
  readonly ordinal?: number
}

/** Where a file's points go. */
export interface Target {
  /** Creates a missing bucket where it may, also for an empty batch. */
  write(place: string | PolicyName, batch: Batch): Promise<readonly Refused[]>
  schemaOf(bucket: string, measurement: string): Promise<KnownSchema | undefined>
}

export function refusedOf({ message, ordinals }: Refusal): Refused {
  return { message, count: ordinals.length, ordinal: ordinals[0] }
}
