// Brings tasks, checks, rules and continuous queries, all inactive. For one that is already here, a later run only notes
// how far InfluxDB has come with it.
import type { Endpoint } from '../../../alerts/definitions/endpoint.js'
import { millisecondsOf } from '../../../model/time.js'
import { limitsOf } from '../../../open/limits.js'
import { tasksOf } from '../../../tasks/registry.js'
import type { Task } from '../../../tasks/task.js'
import { type Finding, remark } from '../../findings.js'
import { quoted } from '../../terminal.js'
import { Arrivals } from '../arrivals.js'
import type { Migration } from '../job.js'
import { Candidates } from './candidates.js'
import { type Cargo, staysBehind } from './cargo.js'
import type { SourceAutomation } from './source.js'

export interface TasksCargo extends Cargo {
  /** The source's tasks as the store will have them. */
  readonly tasks: readonly Task[]
}

interface Offer {
  /** The same as `keyOf` gives for its task. */
  readonly key: string
  readonly title: string
  make(): Task | Promise<Task>
}

export async function tasksCargo(
  { database, options, range }: Migration,
  source: SourceAutomation,
  endpoints: ReadonlyMap<string, Endpoint>,
): Promise<TasksCargo> {
  const registry = tasksOf(database)
  const arrivals = new Arrivals(database)
  const stored = byKey(await registry.list())
  const offers = offersOf(source, endpoints, new Candidates(limitsOf(options), source.readAt))
  const copiedThrough = millisecondsOf(range.stop)
  const accepted: Task[] = []
  const findings: Finding[] = []
  for (const { key, title, make } of offers) {
    const here = stored.get(key)
    if (!here && (await arrivals.has(key))) continue
    try {
      const task = await make()
      if (here ? !here.handover : [...stored.values()].some((other) => areRivalChecks(task, other)))
        throw new Error('the store has another of that name or id')
      await registry.requireSupport(task.script)
      accepted.push(task)
      if (here?.handover?.isWaiting) findings.push(...changesOf(title, here, task))
    } catch (error) {
      if (!here?.handover) findings.push(staysBehind(title, error))
    }
  }
  for (const [key, { script, handover }] of stored) {
    if (!handover?.isWaiting || offers.some((offer) => offer.key === key)) continue
    findings.push(remark(`${quoted(script.name)} is waiting here, but the source does not show it`, KEEP_OFF))
  }

  /** What a task has written after `--stop` is not copied, so it has to be computed here. */
  function merged(task: Task, here: Task | undefined): Task {
    if (!task.handover || (here && !here.handover?.isWaiting)) return here ?? task
    const { isWaiting, isStopped, through: lastRun } = task.handover
    const isRule = task.managedBy?.type === 'notificationRules'
    const copied = isRule ? lastRun : Math.min(lastRun, copiedThrough)
    const handover = {
      isWaiting: isWaiting || here !== undefined,
      through: Math.max(copied, here?.handover?.through ?? copied),
      isStopped: isStopped && copied === lastRun,
    }
    return { ...(here ?? task), handover }
  }

  return {
    tasks: accepted.map((task) => merged(task, stored.get(keyOf(task)))),
    findings,
    async bring() {
      await registry.put((all) => {
        const current = byKey(all.values())
        return accepted.flatMap((task) => {
          const here = current.get(keyOf(task))
          // The copy of the points lies between the look at the store and this.
          if (!here && stored.has(keyOf(task))) return []
          const next = merged(task, here)
          return JSON.stringify(next) === JSON.stringify(here) ? [] : next
        })
      })
      await arrivals.add(...accepted.map(keyOf))
    },
  }
}

const KEEP_OFF = '"tasks activate" will start it, unless you name it with --except'

function offersOf(
  source: SourceAutomation,
  endpoints: ReadonlyMap<string, Endpoint>,
  candidates: Candidates,
): Offer[] {
  const offer = (kind: string, name: string, key: string, make: Offer['make']): Offer => ({
    key,
    title: `the ${kind} ${quoted(name)}`,
    make,
  })
  return [
    ...source.tasks.map((json) => offer('task', json.name, json.id, () => candidates.task(json))),
    ...source.checks.map((json) => offer('check', json.name, json.id, () => candidates.check(json))),
    ...source.notificationRules.map((json) =>
      offer('rule', json.name, json.id, () => candidates.rule(json, endpoints)),
    ),
    ...source.queries.map((query) =>
      offer('continuous query', query.name, queryKeyOf(query), () => candidates.query(query)),
    ),
  ]
}

function* changesOf(title: string, here: Task, there: Task): Generator<Finding> {
  if (here.script.text !== there.script.text)
    yield remark(`${title} differs from InfluxDB's`, 'it stays as it is here')
  if (there.handover?.isStopped) yield remark(`${title} has been made inactive in InfluxDB`, KEEP_OFF)
}

/** The id by which the source knows it. */
export function keyOf({ id, managedBy, script }: Task): string {
  return script.database === undefined ? (managedBy?.id ?? id) : queryKeyOf(script)
}

function queryKeyOf({ database, name }: { readonly database?: string; readonly name: string }): string {
  return `query ${JSON.stringify([database, name])}`
}

function byKey(tasks: Iterable<Task>): Map<string, Task> {
  return new Map([...tasks].map((task) => [keyOf(task), task]))
}

function areRivalChecks(a: Task, b: Task): boolean {
  return a.managedBy?.type === 'checks' && b.managedBy?.type === 'checks' && a.script.name === b.script.name
}
