// What belongs to the source as a whole rather than to a bucket: its logins, its tasks, alerts and dashboards, and all
// that stays behind.
import { readFile } from 'node:fs/promises'
import { Organization } from '../../catalog/organization.js'
import { ORGANIZATION_ID } from '../../model/identity.js'
import { failToUse } from '../file-failure.js'
import { type Finding, remark, sayFinding } from '../findings.js'
import { quoted, say } from '../terminal.js'
import { keptIdOf } from './arrivals.js'
import { AutomationTransfer } from './automation/automation-transfer.js'
import { readV1Automation, readV2Automation, type SourceAutomation } from './automation/source.js'
import type { Connection } from './connection.js'
import type { Job, Migration } from './job.js'
import { leftBehindInV1, leftBehindInV2 } from './left-behind.js'
import { readV1Logins } from './logins/from-v1.js'
import { readV2Logins } from './logins/from-v2.js'
import { LoginTransfer } from './logins/login-transfer.js'
import type { SourceLogins } from './logins/source-logins.js'

export class Installation {
  private constructor(
    private readonly migration: Migration,
    private readonly source: Connection,
    private readonly jobs: readonly Job[],
    private readonly logins?: LoginTransfer,
    private readonly automation?: AutomationTransfer,
  ) {}

  /** Whoever copies only some buckets may not want everybody's credentials to work on the store, and so has to ask. */
  static async read(migration: Migration, source: Connection, jobs: readonly Job[]): Promise<Installation> {
    const { bucket, fromMetadata: file, tasks: wantsTasks = bucket === undefined } = migration.flags
    const { logins: wantsLogins = bucket === undefined || file !== undefined } = migration.flags
    const logins = wantsLogins ? await readLogins(source, jobs, file) : undefined
    const automation = wantsTasks ? await readAutomation(source, jobs) : undefined
    return new Installation(
      migration,
      source,
      jobs,
      logins && new LoginTransfer(migration.database, logins),
      automation && new AutomationTransfer(migration, automation, logins),
    )
  }

  /** Says what comes along and what stays behind. True if nothing does. */
  async report(): Promise<boolean> {
    if (this.logins) say(`logins: ${this.logins.summary}`)
    if (this.automation?.summary)
      say(`also: ${this.automation.summary}; nothing runs here until "iotdb-influx tasks activate"`)
    let isAll = true
    for await (const finding of this.#review()) {
      isAll = false
      sayFinding(finding)
    }
    return isAll
  }

  /** The buckets must exist. */
  async copy(): Promise<void> {
    const { organizationId } = this.jobs[0].source
    const { database, flags } = this.migration
    if (organizationId && !flags.bucket) await new Organization(database).keepId(organizationId)
    await this.logins?.copy(this.#bucketIds())
    await this.automation?.copy(this.#bucketIds())
  }

  /** From the source's to the store's, for the buckets that exist. */
  #bucketIds(): Map<string, string> {
    return new Map(
      this.jobs.flatMap(({ source, target }) =>
        source.id && target ? [[source.id, target.id] as const] : [],
      ),
    )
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
    if (this.automation) yield* this.automation.review(this.#bucketIds())
    else if (!migration.flags.bucket)
      yield remark(
        'tasks, alerts, dashboards, variables, labels and secrets stay behind, as --no-tasks says',
        'run again without it to bring them',
      )
    if (logins) yield* logins.review()
    else if (migration.flags.bucket) return
    else
      yield remark('users and tokens stay behind, as --no-logins says', 'run again without it to bring them')
    const { organizationId } = jobs[0].source
    if (organizationId) yield* reviewOrganization(migration, organizationId)
    yield* organizationId ? leftBehindInV2(source, organizationId) : leftBehindInV1(source)
  }
}

async function* reviewOrganization({ database, flags }: Migration, id: string): AsyncGenerator<Finding> {
  const here = await new Organization(database).currentId()
  if (id === here || id === ORGANIZATION_ID || (here === ORGANIZATION_ID && !flags.bucket)) return
  yield remark(
    `the organization's id stays behind, since ${flags.bucket ? '--bucket chooses only a part of it' : 'the store has that of another'}`,
    `to use it, give a gateway --org-id ${id}, or a store's URL ?orgId=${id}`,
  )
}

async function readLogins(source: Connection, [job]: readonly Job[], file?: string): Promise<SourceLogins> {
  const metadata = file === undefined ? undefined : await readFile(file).catch(failToUse('read', file))
  const { organizationId } = job.source
  return organizationId ? readV2Logins(source, organizationId, metadata) : readV1Logins(source, metadata)
}

/** A continuous query belongs to a database, and stays behind with it. */
async function readAutomation(source: Connection, jobs: readonly Job[]): Promise<SourceAutomation> {
  const { organizationId } = jobs[0].source
  if (organizationId) return readV2Automation(source, organizationId)
  const all = await readV1Automation(source)
  const databases = jobs.map((job) => job.source.policy.database)
  const queries = all.queries.filter(({ database }) => databases.includes(database))
  const findings = all.queries
    .filter((query) => !queries.includes(query))
    .map(({ name, database }) =>
      remark(
        `the continuous query ${quoted(name)} stays behind with its database ${quoted(database)}`,
        'name that with --bucket, and add --tasks',
      ),
    )
  return { ...all, queries, findings: [...all.findings, ...findings] }
}
