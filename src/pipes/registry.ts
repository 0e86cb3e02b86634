import { ignore } from '../compute/scheduling/async.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import { EVEN_IF_FULL, type RecordChanges, type Records } from '../model/records.js'
import type { Pipe } from './pipe.js'
import { hasInlineSecret } from './sink-url.js'

/** Which gateway runs a pipe. */
export interface Ownership {
  /** Absent once it has let go. */
  readonly gateway?: string
  /** Counts the pipe's owners. Progress saved in a later term outranks any from an earlier one. */
  readonly term: number
}

/** An owner that has saved no progress for this long is taken for dead. */
export const TAKEOVER_MS = 8000

/** The records of all pipes of a store. */
export class Registry {
  /** By the pipe's id. */
  readonly owners: Records<Ownership>
  readonly #pipes: Records<Pipe>

  constructor(readonly database: StoredDatabase) {
    this.owners = database.records('pipe_owners')
    this.#pipes = database.records('pipes')
  }

  /** By name. */
  read(maxAgeMs?: number): Promise<ReadonlyMap<string, Pipe>> {
    return this.#pipes.read(maxAgeMs)
  }

  /** Replaces or removes a pipe, and waits until every gateway can see that. `revised` may run again, or throw. */
  async revise<Revised extends Pipe | undefined>(
    name: string,
    revised: (pipe: Pipe | undefined) => Revised,
  ): Promise<Revised> {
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

  /** Does nothing if the pipe has had another owner since. */
  async release(id: string, { term }: Ownership): Promise<void> {
    await this.owners.change((owners) => {
      const owner = owners.get(id)
      return owner?.term === term && owner.gateway !== undefined ? [[id, { term }]] : []
    })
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
