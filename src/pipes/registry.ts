// The registry is the catalog's record of a store's pipes: one journal holds their definitions, and another their
// owners. A definition may hold a password, so no error from here quotes one, and the journal's history is removed
// when a password is replaced.

import type { BucketRecord } from '../catalog/bucket-record.js'
import { Owners } from '../catalog/owners.js'
import { ignore } from '../compute/scheduling/async.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import { EVEN_IF_FULL, type RecordChanges, type Records } from '../model/records.js'
import type { Pipe } from './pipe.js'
import { hasInlineSecret } from './sink-url.js'

/** An owner that has saved no progress for this long is taken for dead. */
export const TAKEOVER_MS = 8000

export class Registry {
  readonly owners: Owners
  readonly #pipes: Records<Pipe>

  constructor(readonly database: StoredDatabase) {
    this.owners = new Owners(database.records('pipe_owners'), TAKEOVER_MS)
    this.#pipes = database.records('pipes')
  }

  /** Reads the pipes, by name. */
  read(maxAgeMs?: number): Promise<ReadonlyMap<string, Pipe>> {
    return this.#pipes.read(maxAgeMs)
  }

  /** Reads a bucket's record from the store, for decisions that must not rest on a cached one. */
  async freshBucket(id: string): Promise<BucketRecord | undefined> {
    return (await this.database.buckets.list()).find((bucket) => bucket.id === id)
  }

  /**
   * Replaces or removes a pipe, and waits until every gateway can see that. `revised` may throw to refuse the change,
   * and runs again if another process changes the pipes first.
   */
  async revise<Revised extends Pipe | undefined>(
    name: string,
    revised: (pipe: Pipe | undefined) => Revised,
  ): Promise<Revised> {
    // An error from `revised` is kept aside, since all that the journal throws loses its text.
    let refusal: unknown
    let formerSink: string | undefined
    const decide = (pipes: ReadonlyMap<string, Pipe>): RecordChanges<Pipe> => {
      try {
        formerSink = pipes.get(name)?.options.sink
        const pipe = revised(pipes.get(name))
        return pipe === pipes.get(name) ? [] : [[name, pipe]]
      } catch (error) {
        refusal = error
        return []
      }
    }
    const pipes = await this.#pipes.change(decide, EVEN_IF_FULL).catch(withoutStatement)
    if (refusal !== undefined) throw refusal
    await this.#pipes.settle()
    // Earlier entries of the journal still hold the secret. If this fails, a gateway's upkeep removes them.
    if (
      formerSink !== undefined &&
      formerSink !== pipes.get(name)?.options.sink &&
      hasInlineSecret(formerSink)
    )
      await this.#pipes.compact().catch(ignore)
    return pipes.get(name) as Revised
  }
}

export function noSuchPipe(name: string): InfluxError {
  return new InfluxError('not found', `pipe ${JSON.stringify(name)} does not exist`)
}

/** A store's error may quote the entry that it was given, which holds a password. */
function withoutStatement(error: unknown): never {
  const code = error instanceof InfluxError ? error.code : 'internal error'
  throw new InfluxError(code, `the store failed to change the catalog of pipes (${code})`)
}
