// Finds what the tasks that come along will need here, and where they will act differently.
import type { Endpoint } from '../../../alerts/definitions/endpoint.js'
import type { Rule } from '../../../alerts/definitions/rule.js'
import { ROLE_OF } from '../../../api/logins/rights.js'
import type { UserRecord } from '../../../catalog/users.js'
import { parseUrl, placeOf } from '../../../flux/network/request.js'
import type { Limits } from '../../../model/limits.js'
import { surveyScript } from '../../../tasks/flux/survey.js'
import { standingOf } from '../../../tasks/overview.js'
import type { Task } from '../../../tasks/task.js'
import { type Finding, remark } from '../../findings.js'
import { quoted } from '../../terminal.js'

export interface Surroundings {
  readonly limits: Limits
  readonly endpoints: ReadonlyMap<string, Endpoint>
  /** As the store will have that user. */
  userOf(id: string): Promise<UserRecord | undefined>
}

export async function* reviewTasks(tasks: readonly Task[], around: Surroundings): AsyncGenerator<Finding> {
  const hosts = new Set<string>()
  for (const task of tasks) {
    if (task.script.database !== undefined) continue
    const title = `the ${standingOf(task).kind} ${quoted(task.script.name)}`
    const { fault, sends, urls } = await surveyScript(task.script.text, around.limits)
    if (fault) yield remark(`${title} comes along, but cannot run: ${fault}`, 'change its script here')
    yield* reviewOwner(title, task, around)
    const rule =
      task.managedBy?.type === 'notificationRules' ? (task.managedBy.definition as Rule) : undefined
    const endpoint = rule && around.endpoints.get(rule.endpointID)
    if (rule && endpoint) yield* reviewRule(title, rule, endpoint)
    const targets = endpoint ? [urlOf(endpoint)].filter((url) => URL.canParse(url)) : urls
    for (const url of targets) hosts.add(placeOf(parseUrl(url)))
    if (sends && targets.length === 0)
      yield remark(
        `${title} sends requests to a host that it does not spell out`,
        'add that to --allow-hosts',
      )
  }
  if (hosts.size === 0) return
  yield remark(
    'tasks and rules reach only the hosts that a gateway allows',
    `give it --allow-hosts ${[...hosts].sort().join(',')}`,
  )
}

async function* reviewOwner(title: string, { owner }: Task, around: Surroundings): AsyncGenerator<Finding> {
  if (!owner?.startsWith(ROLE_OF)) return
  const user = await around.userOf(owner.slice(ROLE_OF.length))
  if (user?.isActive && (user.isAdmin || user.role === 'owner')) return
  yield remark(
    user
      ? `${title} cannot write, since its user ${quoted(user.name)} is not an active owner of the organization`
      : `${title} cannot run, since its user is not here`,
    'bring the users with the metadata, or save it again here with a token that has the rights',
  )
}

function* reviewRule(title: string, { tagRules = [] }: Rule, { status }: Endpoint): Generator<Finding> {
  if (tagRules.some(({ operator }) => operator !== 'equal'))
    yield remark(`${title} has a tag rule that InfluxDB takes as "equal"`, 'its operator is obeyed here')
  if (status === 'inactive')
    yield remark(`${title} sends nothing here while its endpoint is inactive`, 'activate that if it should')
}

function urlOf({ destination }: Endpoint): string {
  return destination.type === 'pagerduty' ? 'https://events.pagerduty.com' : destination.url
}
