import type { BucketSettings } from './bucket.js'

export const TASKS_BUCKET = '_tasks'
export const MONITORING_BUCKET = '_monitoring'

const DAY = 86_400

const SYSTEM_BUCKETS: readonly BucketSettings[] = [
  { name: TASKS_BUCKET, description: 'System bucket for task logs', retentionSeconds: 3 * DAY },
  { name: MONITORING_BUCKET, description: 'System bucket for monitoring logs', retentionSeconds: 7 * DAY },
]

/** The settings with which the system bucket of this name begins, if there is one. */
export function systemBucketNamed(name: string): BucketSettings | undefined {
  return SYSTEM_BUCKETS.find((bucket) => bucket.name === name)
}
