import { setTimeout as sleep } from 'node:timers/promises'
import { type DatabaseOptions, StoredDatabase } from '../../src/database/stored-database.js'
import { parseLineProtocol } from '../../src/line-protocol/parse.js'
import { valueAt } from '../../src/model/columns.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'

export function memoryDatabase(options?: DatabaseOptions) {
  return new StoredDatabase(openSqliteStore(':memory:'), options)
}

export function createBucket(db, name = 'test', retentionSeconds = 0) {
  return db.buckets.create({ name, retentionSeconds })
}

export function writeLines(db, bucket, ...lines: string[]) {
  const bytes = new TextEncoder().encode(lines.join('\n'))
  return db.write(bucket, parseLineProtocol(bytes, { precision: 'ns', now: 0n, limits: DEFAULT_LIMITS }))
}

/** Each point as `measurement,tag=value field=value time`, unescaped, in the order of the scan. */
export async function readLines(db, bucket, request = {}) {
  const lines: string[] = []
  for await (const { series, times, values } of db.scan({
    bucket,
    range: ALL_TIME,
    predicate: ALWAYS,
    ...request,
  })) {
    const key = [series.measurement, ...series.tags.map((tag) => tag.join('='))].join(',')
    for (const [row, time] of times.entries())
      lines.push(`${key} ${series.field}=${valueAt(values, row)} ${time}`)
  }
  return lines
}

/** Reads the bucket until the database has an index of it, which it must keep from the first read on. */
export async function untilIndexed(db, bucket, measurement = 'm') {
  const record = await db.buckets.current(bucket)
  const { index } = db.trees.of(record)
  while (!(await index.viewOnceListed(record))?.of(measurement)) {
    await index.viewToRead(record)
    await sleep(5)
  }
}
