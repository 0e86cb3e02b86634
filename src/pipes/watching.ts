// A watch is a note in a bucket's record that makes every writer log its changes for a pipe. This file starts,
// updates and stops a pipe's watch. Each of those waits out the lease, so every write that begins after it returns
// obeys the change. A watch that is started anew gets a new epoch, an id by which a pipe can tell whether logging was
// interrupted.

import type { BucketRecord, Watch } from '../catalog/bucket-record.js'
import { cursorsAt } from '../changes/backlog.js'
import type { Progress } from '../changes/progress.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { newId } from '../model/ids.js'
import type { Checkpoint } from './checkpoint.js'
import { backlogLimitOf } from './options.js'
import { measurementsOf, type Pipe } from './pipe.js'
import type { Registry } from './registry.js'

/** Makes every writer log for the pipe, and puts its cursors at the end of the log as it then is. */
export async function startWatching(
  database: StoredDatabase,
  pipe: Pipe,
  checkpoint: Checkpoint,
): Promise<void> {
  const epoch = newId()
  const skipToEnd = async ({ node, changeLog }: BucketRecord): Promise<void> => {
    const heads = changeLog ? await database.changes.log(node, changeLog.id).heads() : new Map()
    checkpoint.update({ epoch, log: changeLog?.id, cursors: cursorsAt(heads) })
    await checkpoint.save()
  }
  // Cursors are saved before the watch too. Without them, the whole log would count as this pipe's backlog.
  await skipToEnd(await database.buckets.current(pipe.bucket))
  const bucket = await database.changes.reviseWatches(pipe.bucket.id, (watches) => [
    ...watches.filter((watch) => watch.pipe !== pipe.id),
    watchOf(pipe, epoch),
  ])
  await database.buckets.settle()
  await skipToEnd(bucket)
}

/** Brings the watch in line with the pipe as it is now, whatever other changes run beside this one. */
export async function updateWatch(registry: Registry, { name, id, bucket }: Pipe): Promise<void> {
  const { database } = registry
  if (!(await database.buckets.byId(bucket.id))) return
  await database.changes.reviseWatches(bucket.id, async (watches) => {
    const pipe = (await registry.read(0)).get(name)
    return watches.map((watch) => (watch.pipe === id && pipe?.id === id ? watchOf(pipe, watch.epoch) : watch))
  })
  await database.buckets.settle()
}

/** Removes all that the pipe has below its bucket: the watch, the progress and, if it was the last, the log. */
export async function stopWatching(database: StoredDatabase, { id, bucket }: Pipe): Promise<void> {
  const log = (await database.buckets.byId(bucket.id))?.changeLog?.id
  if (log !== undefined) {
    const others = (watches: readonly Watch[]): Watch[] => watches.filter((watch) => watch.pipe !== id)
    const { changeLog } = await database.changes.reviseWatches(bucket.id, others)
    await database.buckets.settle()
    if (changeLog?.id !== log) await database.store.dropTree(database.changes.log(bucket.node, log).path)
  }
  await database.changes.progress(bucket.node, id).remove()
}

/** Returns false once the watch has been ended, as when the backlog passed its limit. Changes are then being missed. */
export function isWatching({ changeLog }: BucketRecord, { epoch, log }: Progress): boolean {
  return (
    changeLog !== undefined &&
    changeLog.id === log &&
    changeLog.watches.some((watch) => watch.epoch === epoch)
  )
}

function watchOf(pipe: Pipe, epoch: string): Watch {
  return {
    pipe: pipe.id,
    epoch,
    measurements: measurementsOf(pipe),
    limitBytes: backlogLimitOf(pipe.options),
  }
}
