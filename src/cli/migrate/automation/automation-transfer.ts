// Brings what runs by itself in the source, with its dashboards, labels and secrets. A later run adds what is new, and undoes
// nothing that was changed or removed here meanwhile.
import { Accounts } from '../../../api/logins/accounts.js'
import type { UserRecord } from '../../../catalog/users.js'
import { limitsOf } from '../../../open/limits.js'
import { type Finding, remark } from '../../findings.js'
import { counted } from '../../terminal.js'
import type { Migration } from '../job.js'
import type { SourceLogins } from '../logins/source-logins.js'
import type { Cargo } from './cargo.js'
import { dashboardsCargo, variablesCargo } from './dashboards.js'
import { endpointsCargo } from './endpoints.js'
import { labelsCargo } from './labels.js'
import { reviewTasks } from './review.js'
import { secretsCargo } from './secrets.js'
import type { SourceAutomation } from './source.js'
import { keyOf, tasksCargo } from './tasks.js'

/** From the source's ids of buckets to the store's. */
type BucketIds = ReadonlyMap<string, string>

export class AutomationTransfer {
  constructor(
    private readonly migration: Migration,
    private readonly source: SourceAutomation,
    private readonly logins?: SourceLogins,
  ) {}

  /** Such as `2 tasks, 1 check`. Empty if the source has nothing of the kind. */
  get summary(): string {
    const { source } = this
    const lists = {
      task: source.tasks,
      check: source.checks,
      rule: source.notificationRules,
      endpoint: source.notificationEndpoints,
      dashboard: source.dashboards,
      variable: source.variables,
      label: source.labels,
      secret: source.secretNames,
    }
    const counts = Object.entries(lists).flatMap(([noun, { length }]) =>
      length > 0 ? counted(length, noun) : [],
    )
    const { length: queries } = source.queries
    return queries > 0 ? counted(queries, 'continuous query', 'continuous queries') : counts.join(', ')
  }

  async *review(bucketIds: BucketIds): AsyncGenerator<Finding> {
    yield* (await this.#cargo(bucketIds)).findings
    if (this.source.tasks.length + this.source.checks.length > 0)
      yield remark(
        'past runs, statuses and notifications stay behind',
        'they expire within a week; copy them with --bucket _tasks or --bucket _monitoring',
      )
  }

  async copy(bucketIds: BucketIds): Promise<void> {
    await (await this.#cargo(bucketIds)).bring()
  }

  async #cargo(bucketIds: BucketIds): Promise<Cargo> {
    const { migration } = this
    const source = withBucketIds(this.source, bucketIds)
    const secrets = await secretsCargo(migration, source.secretNames, this.logins?.secrets)
    const { endpoints, ...ofEndpoints } = await endpointsCargo(migration, source.notificationEndpoints)
    const { tasks, ...ofTasks } = await tasksCargo(migration, source, endpoints)
    const variables = await variablesCargo(migration, source.variables)
    const dashboards = await dashboardsCargo(migration, source.dashboards)
    const present = new Set([...endpoints.keys(), ...tasks.map(keyOf), ...variables.ids, ...dashboards.ids])
    const labels = await labelsCargo(migration.database, source, (id) =>
      present.has(id) ? id : bucketIds.get(id),
    )
    const parts = [secrets, ofEndpoints, ofTasks, variables, dashboards, labels]
    const findings = [...source.findings, ...parts.flatMap((part) => part.findings)]
    const around = {
      limits: limitsOf(migration.options),
      endpoints,
      userOf: (id: string) => this.#userOf(id),
    }
    for await (const finding of reviewTasks(tasks, around)) findings.push(finding)
    return {
      findings,
      async bring() {
        for (const part of parts) await part.bring()
      },
    }
  }

  /** In a dry run the user has not come yet, and will not if another has its name. */
  async #userOf(id: string): Promise<UserRecord | undefined> {
    const { users } = new Accounts(this.migration.database)
    const coming = this.migration.flags.dryRun ? this.logins?.users.find((user) => user.id === id) : undefined
    return (await users.byId(id)) ?? (coming && !(await users.byName(coming.name)) ? coming : undefined)
  }
}

/** Scripts and queries follow a bucket that has another id here. An id is too long to occur in one by chance. */
function withBucketIds(source: SourceAutomation, ids: BucketIds): SourceAutomation {
  const followed = <Value>(value: Value): Value =>
    JSON.parse(JSON.stringify(value), (_, each: unknown) =>
      typeof each === 'string' ? each.replace(/\b[0-9a-f]{16}\b/g, (id) => ids.get(id) ?? id) : each,
    )
  return {
    ...source,
    tasks: followed(source.tasks),
    checks: followed(source.checks),
    dashboards: followed(source.dashboards),
    variables: followed(source.variables),
  }
}
