// Fills the small disk that it is given with points, relieves it in each way that a user has, and prints what it saw.
import { appendFileSync, readdirSync, rmSync, statfsSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { ALL_TIME, currentTime, NANOSECONDS } from '../../src/model/time.js'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { discard, makeUnshrinkable, withConnection } from './sqlite-files.js'

const [disk] = process.argv.slice(2)
if (statfsSync(disk).blocks * statfsSync(disk).bsize > 64 * 2 ** 20) throw new Error(`${disk} is not small`)
const file = join(disk, 'store.db')
const YESTERDAY = currentTime() - NANOSECONDS.d
const BATCH_POINTS = 200
const TEXT = 'x'.repeat(1000)

function writeBatch(db, bucket, batch) {
  const timeOf = (n) => YESTERDAY + BigInt(batch * BATCH_POINTS + n)
  const lines = Array.from({ length: BATCH_POINTS }, (_, n) => `m,k=${n % 4} v="${TEXT}" ${timeOf(n)}`)
  return writeLines(db, bucket, ...lines)
}

/** As another program would, takes every byte that is left. */
function takeTheRest() {
  try {
    for (;;) appendFileSync(join(disk, 'other'), Buffer.alloc(4096))
  } catch (error) {
    if (error.code !== 'ENOSPC') throw error
  }
}

const RELIEFS = {
  retention: (db, bucket) => db.buckets.update(bucket.id, { retentionSeconds: 3600 }),
  delete: (db, bucket) => db.delete({ bucket, range: ALL_TIME, predicate: ALWAYS }),
  drop: (db, bucket) => db.buckets.drop(bucket.id),
  async idling(db, bucket) {
    await db.store.close()
    rmSync(join(disk, 'other'))
    const key = `${db.buckets.pathOf(bucket).join('\t')}\t`
    await withConnection(file, (connection) => connection.run('INSERT INTO ttls VALUES (?, 1000)', key))
    takeTheRest()
    const size = statSync(file).size
    const idle = openSqliteStore(file)
    await idle.ping()
    while (statSync(file).size > size / 4) await sleep(50)
    await idle.close()
  },
}

async function run(relief, isOldFile) {
  let db = new StoredDatabase(openSqliteStore(file))
  const [bucket, kept] = [await createBucket(db, 'full'), await createBucket(db, 'kept')]
  const tokens = () => db.records('tokens')
  await tokens().change(() => [['leaked', { hash: 'a' }]])
  await writeBatch(db, kept, 0)

  let refusal = ''
  let batches = 0
  while (refusal === '') {
    await writeBatch(db, bucket, batches).then(
      () => batches++,
      (error) => (refusal = `${error.code}: ${error.message}`),
    )
  }
  const lostPoints = Math.max(0, batches * BATCH_POINTS - (await readLines(db, bucket)).length)
  await db.store.close()
  if (isOldFile) await makeUnshrinkable(file)

  // A new process must get by without a single free byte.
  takeTheRest()
  const fullSize = statSync(file).size
  db = new StoredDatabase(openSqliteStore(file))
  await tokens().change(() => [['leaked', undefined]])
  takeTheRest()
  await RELIEFS[relief](db, bucket)
  const hasShrunk = statSync(file).size < fullSize / 4
  await db.store.close()

  db = new StoredDatabase(openSqliteStore(file))
  for (let batch = 1; batch <= 5; batch++) await writeBatch(db, kept, batch)
  const keptPoints = (await readLines(db, kept)).length
  const tokensLeft = (await tokens().read()).size
  await db.store.close()
  const integrity = await withConnection(file, (connection) =>
    connection.rows('PRAGMA integrity_check').join(),
  )
  for (const name of readdirSync(disk)) discard(join(disk, name))
  return { refusal, lostPoints, hasShrunk, keptPoints, tokensLeft, integrity }
}

const results = {}
for (const relief of Object.keys(RELIEFS)) {
  results[relief] = await run(relief, false)
  results[`${relief} in an old file`] = await run(relief, true)
}
console.log(JSON.stringify(results))
