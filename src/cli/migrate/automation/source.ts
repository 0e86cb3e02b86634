// Reads what runs by itself in the source, and what goes with that: tasks, continuous queries, alerts, dashboards,
// variables, labels and secrets.
import type { Label } from '../../../catalog/labels.js'
import { hasCode, messageOf } from '../../../model/errors.js'
import { type Finding, remark } from '../../findings.js'
import type { Connection } from '../connection.js'

/** As 2.x's API shows it, with many more members. */
export interface Resource {
  readonly id: string
  readonly name: string
  readonly labels?: readonly { readonly id: string }[] | null
}

/** A task, a check or a rule. */
export interface Scheduled extends Resource {
  readonly status?: string
  readonly description?: string
  readonly ownerID?: string
  readonly taskID?: string
  readonly flux?: string
  readonly createdAt?: string
  readonly latestCompleted?: string
}

/** Its cells have their views. */
export interface SourceDashboard extends Resource {
  readonly cells?: readonly object[] | null
  /** Why the views could not be read. */
  readonly failure?: string
}

export interface SourceQuery {
  readonly name: string
  readonly database: string
  readonly text: string
}

export interface SourceAutomation {
  /** In ms. The points are copied after this, and so with all that the runs until then have written. */
  readonly readAt: number
  readonly tasks: readonly Scheduled[]
  readonly checks: readonly Scheduled[]
  readonly notificationRules: readonly Scheduled[]
  readonly notificationEndpoints: readonly Resource[]
  readonly dashboards: readonly SourceDashboard[]
  readonly variables: readonly Resource[]
  readonly buckets: readonly Resource[]
  readonly labels: readonly (Omit<Label, 'properties'> & Partial<Label>)[]
  readonly secretNames: readonly string[]
  readonly queries: readonly SourceQuery[]
  /** What could not be read. */
  readonly findings: readonly Finding[]
}

const PAGE_SIZE = 100

export async function readV2Automation(
  source: Connection,
  organizationId: string,
): Promise<SourceAutomation> {
  const readAt = Date.now()
  const refused = new Set<string>()
  async function get<Item>(path: string, member: string): Promise<Item[]> {
    const answer = await source.getIfAllowed(`/api/v2/${path}`)
    if (answer === undefined) refused.add(member)
    return JSON.parse(`${answer ?? '{}'}`)[member] ?? []
  }
  /** Tasks are paged by id, and labels, dashboards and variables not at all. */
  async function list<Item extends Resource>(kind: string): Promise<Item[]> {
    const all = new Map<string, Item>()
    for (let offset = 0, after = ''; ; offset += PAGE_SIZE) {
      const place = kind === 'tasks' ? after : `&offset=${offset}`
      const page = await get<Item>(`${kind}?orgID=${organizationId}&limit=${PAGE_SIZE}${place}`, kind)
      if (page.every(({ id }) => all.has(id))) return [...all.values()]
      for (const item of page) all.set(item.id, item)
      after = `&after=${page[page.length - 1].id}`
    }
  }
  const found = {
    tasks: await list('tasks'),
    checks: await list('checks'),
    notificationRules: await list('notificationRules'),
    notificationEndpoints: await list('notificationEndpoints'),
    dashboards: await withViews(source, await list('dashboards')),
    variables: await list('variables'),
    buckets: await list('buckets'),
    labels: await list('labels'),
    secretNames: await get<string>(`orgs/${organizationId}/secrets`, 'secrets'),
  }
  const findings = [...refused].map((kind) =>
    remark(`any ${kind} stay behind: this token may not list them`, "give --from-token the operator's token"),
  )
  return { readAt, ...found, queries: [], findings }
}

/** InfluxDB fails to give a dashboard of which one view is damaged, and that must not hold up the others. */
async function withViews(source: Connection, listed: readonly SourceDashboard[]): Promise<SourceDashboard[]> {
  const read = async (dashboard: SourceDashboard): Promise<SourceDashboard> => {
    const answer = await source.getIfAllowed(`/api/v2/dashboards/${dashboard.id}?include=properties`)
    if (answer === undefined) throw new Error('InfluxDB did not find all of it')
    return JSON.parse(`${answer}`)
  }
  const dashboards: SourceDashboard[] = []
  for (const each of listed) {
    const failed = (error: unknown): SourceDashboard => ({ ...each, failure: messageOf(error) })
    dashboards.push(each.cells?.length ? await read(each).catch(failed) : each)
  }
  return dashboards
}

export async function readV1Automation(source: Connection): Promise<SourceAutomation> {
  const readAt = Date.now()
  const queries: SourceQuery[] = []
  const findings: Finding[] = []
  try {
    for await (const { name: database, values } of source.query('SHOW CONTINUOUS QUERIES'))
      for (const [name, text] of values) queries.push({ database, name: String(name), text: String(text) })
  } catch (error) {
    if (!hasCode(error, 'unauthorized')) throw error
    findings.push(
      remark(
        'any continuous queries stay behind: this user may not list them',
        "give --from-token an admin's login",
      ),
    )
  }
  const none = { tasks: [], checks: [], notificationRules: [], notificationEndpoints: [], buckets: [] }
  return { readAt, ...none, dashboards: [], variables: [], labels: [], secretNames: [], queries, findings }
}
