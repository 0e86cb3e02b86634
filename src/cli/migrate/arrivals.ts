import type { StoredDatabase } from '../../database/stored-database.js'
import type { Records } from '../../model/records.js'
import { systemBucketNamed } from '../../model/system-buckets.js'
import type { Job, Migration } from './job.js'

/**
 * The ids of all buckets, tokens, tasks and so on that have ever come into a store. None comes twice: a revoked token must stay
 * revoked, and a process takes what it has learnt of a bucket to hold for any bucket with that id.
 */
export class Arrivals {
  readonly #records: Records<true>

  constructor(database: StoredDatabase) {
    this.#records = database.records('arrivals')
  }

  async has(id: string): Promise<boolean> {
    return (await this.#records.read()).has(id)
  }

  async add(...ids: string[]): Promise<void> {
    await this.#records.change((known) => ids.filter((id) => !known.has(id)).map((id) => [id, true]))
  }
}

/** The source's id, if the job's bucket has it or will get it. */
export async function keptIdOf({ database, flags }: Migration, job: Job): Promise<string | undefined> {
  const { id } = job.source
  if (job.target) return job.target.id === id ? id : undefined
  if (id === undefined || flags.into !== undefined || systemBucketNamed(job.settings.name)) return undefined
  const isTaken = (await new Arrivals(database).has(id)) || (await database.buckets.byId(id))
  return isTaken ? undefined : id
}
