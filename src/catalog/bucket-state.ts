// Finds buckets in one state of their journal, and refuses the changes that a bucket does not allow.

import { entryOf } from '../compute/collections/collections.js'
import { InfluxError } from '../model/errors.js'
import type { BucketRecord } from './bucket-record.js'

/** By id. A dropped bucket stays until its points are removed. */
export type State = ReadonlyMap<string, BucketRecord>

export function living(state: State): BucketRecord[] {
  return [...state.values()].filter((bucket) => !bucket.isDropped)
}

const namesByState = new WeakMap<State, Map<string, BucketRecord>>()

export function named(state: State, name: string): BucketRecord | undefined {
  const index = (): Map<string, BucketRecord> => new Map(living(state).map((bucket) => [bucket.name, bucket]))
  return entryOf(namesByState, state, index).get(name)
}

export function withId(state: State, id: string): BucketRecord | undefined {
  const bucket = state.get(id)
  return bucket?.isDropped ? undefined : bucket
}

export function existing(state: State, id: string): BucketRecord {
  const bucket = withId(state, id)
  if (!bucket) throw new InfluxError('not found', 'bucket not found')
  return bucket
}

export function refuseTakenName(state: State, name: string): void {
  if (named(state, name)) throw new InfluxError('conflict', `bucket with name ${name} already exists`)
}

/** Throws unless the bucket's points may be changed. */
export function requireWritable(bucket: BucketRecord, action: string): void {
  if (bucket.adoption?.isWritable === false) {
    throw new InfluxError(
      'forbidden',
      `bucket ${JSON.stringify(bucket.name)} is an adopted tree and refuses ${action}: adopt it with --writable to allow that`,
    )
  }
}

export function refuseIfSystem({ isSystem }: BucketRecord, change: 'renamed' | 'deleted'): void {
  if (isSystem) throw new InfluxError('invalid', `system buckets cannot be ${change}`)
}

export function refuseUnwantedRetention(bucket: BucketRecord): BucketRecord {
  if (bucket.retentionSeconds > 0) requireWritable(bucket, 'a retention')
  return bucket
}
