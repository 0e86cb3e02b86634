// What belongs to the source as a whole rather than to a bucket: its logins, and all that stays behind.
import { readFile } from 'node:fs/promises'
import { failToUse } from '../file-failure.js'
import { type Finding, remark, sayFinding } from '../findings.js'
import { quoted, say } from '../terminal.js'
import { keptIdOf } from './arrivals.js'
import type { Connection } from './connection.js'
import type { Job, Migration } from './job.js'
import { leftBehindInV1, leftBehindInV2 } from './left-behind.js'
import { readV1Logins } from './logins/from-v1.js'
import { readV2Logins } from './logins/from-v2.js'
import { LoginTransfer } from './logins/login-transfer.js'

export class Installation {
  private constructor(
    private readonly migration: Migration,
    private readonly source: Connection,
    private readonly jobs: readonly Job[],
    private readonly logins?: LoginTransfer,
  ) {}

  /** Whoever copies only some buckets may not want everybody's credentials to work on the store, and so has to ask. */
  static async read(migration: Migration, source: Connection, jobs: readonly Job[]): Promise<Installation> {
    const {
      bucket,
      fromMetadata: file,
      logins: wantsLogins = bucket === undefined || file !== undefined,
    } = migration.flags
    if (!wantsLogins) return new Installation(migration, source, jobs)
    const metadata = file === undefined ? undefined : await readFile(file).catch(failToUse('read', file))
    const { organizationId } = jobs[0].source
    const logins = await (organizationId
      ? readV2Logins(source, organizationId, metadata)
      : readV1Logins(source, metadata))
    return new Installation(migration, source, jobs, new LoginTransfer(migration.database, logins))
  }

  /** Says what comes along and what stays behind. True if nothing does. */
  async report(): Promise<boolean> {
    if (this.logins) say(`logins: ${this.logins.summary}`)
    const { organizationId: id } = this.jobs[0].source
    if (id)
      say(`organization: to keep its id, give the gateway --org-id ${id}, or a store's URL ?orgId=${id}`)
    let isAll = true
    for await (const finding of this.#review()) {
      isAll = false
      sayFinding(finding)
    }
    return isAll
  }

  /** The buckets must exist. */
  async copy(): Promise<void> {
    const ids = this.jobs.flatMap(({ source, target }) =>
      source.id && target ? [[source.id, target.id] as const] : [],
    )
    await this.logins?.copy(new Map(ids))
  }

  /** A copy of single buckets is not meant to bring anything else. */
  async *#review(): AsyncGenerator<Finding> {
    const { migration, source, jobs, logins } = this
    for (const job of jobs) {
      if (!job.source.id || migration.flags.into !== undefined || (await keptIdOf(migration, job))) continue
      yield remark(
        `the id of ${quoted(job.settings.name)} stays behind, since the store has or once had that bucket`,
        'tokens follow the new id; change whatever else names the bucket by its id',
      )
    }
    if (logins) yield* logins.review()
    else if (migration.flags.bucket) return
    else
      yield remark('users and tokens stay behind, as --no-logins says', 'run again without it to bring them')
    const { organizationId } = jobs[0].source
    yield* organizationId ? leftBehindInV2(source, organizationId) : leftBehindInV1(source)
  }
}
