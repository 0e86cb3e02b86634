// The guard against merged times (tree/write/merge-guard.ts) knows only the writes of its own process. Where it is
// active, workers therefore parse their writes and have the primary store them. A delete's predicate may hold
// functions, which cannot be sent, so the worker deletes and then has the primary forget the bucket's times.
import type { StoredDatabase } from '../../database/stored-database.js'
import { NEVER } from '../../model/predicate.js'
import type { ToPrimary, ToWorker } from './protocol.js'

/** The primary's side. */
export function guardWrites(database: StoredDatabase, worker: ToWorker): void {
  worker.serve({
    write: ({ bucket, batch }, signal) => database.write(bucket, batch, signal),
    // Any delete makes the guard forget, even one of nothing.
    forgetTimes: (bucket) => database.delete({ bucket, range: { start: 0n, stop: 0n }, predicate: NEVER }),
  })
}

/** A worker's side. It changes the database itself, so that no route, dialect or language can go around it. */
export function shareGuard(database: StoredDatabase, primary: ToPrimary): void {
  const write = database.write.bind(database)
  const remove = database.delete.bind(database)
  const isGuarded = async (signal?: AbortSignal): Promise<boolean> =>
    (await database.store.facts(signal)).precision !== 'ns'

  database.write = async (bucket, batch, signal) =>
    (await isGuarded(signal))
      ? primary.call('write', { bucket, batch }, signal)
      : write(bucket, batch, signal)
  database.delete = async (scope) => {
    await remove(scope)
    if (await isGuarded()) await primary.call('forgetTimes', scope.bucket)
  }
}
