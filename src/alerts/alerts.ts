// The way in to a store's checks, rules and endpoints. A check or a rule is kept inside the task that was generated from
// it, so that both change in one step. Endpoints have a journal of their own.

import type { StoredDatabase } from '../database/stored-database.js'
import { hasCode, InfluxError } from '../model/errors.js'
import type { Limits } from '../model/limits.js'
import type { Records } from '../model/records.js'
import { readFluxScript } from '../tasks/flux/script.js'
import { type Tasks, tasksOf } from '../tasks/registry.js'
import type { Manager, Task } from '../tasks/task.js'
import type { Check } from './definitions/check.js'
import type { Endpoint } from './definitions/endpoint.js'
import type { Rule } from './definitions/rule.js'
import { orphanScript, ruleScript } from './scripts/rule-script.js'

export interface Definitions {
  readonly checks: Check
  readonly notificationRules: Rule
}

/** A check or a rule, with its task. */
export interface Managed<Definition> {
  readonly id: string
  readonly definition: Definition
  readonly task: Task
}

export function managedAmong<Type extends Manager['type']>(
  tasks: Iterable<Task>,
  type: Type,
): Managed<Definitions[Type]>[] {
  return [...tasks].flatMap((task) =>
    task.managedBy?.type === type
      ? { id: task.managedBy.id, definition: task.managedBy.definition as Definitions[Type], task }
      : [],
  )
}

export class Alerts {
  readonly tasks: Tasks
  /** By id. No run reads these, since a rule's script holds all that it needs of its endpoint. */
  readonly endpoints: Records<Endpoint>

  constructor(readonly database: StoredDatabase) {
    this.tasks = tasksOf(database)
    this.endpoints = database.records('endpoints')
  }

  async list<Type extends Manager['type']>(type: Type): Promise<Managed<Definitions[Type]>[]> {
    return managedAmong(await this.tasks.list(), type)
  }

  async endpoint(id: string): Promise<Endpoint> {
    return endpointIn(await this.endpoints.read(0), id)
  }

  async rulesOf(endpointId: string): Promise<Managed<Rule>[]> {
    return (await this.list('notificationRules')).filter(
      ({ definition }) => definition.endpointID === endpointId,
    )
  }

  /**
   * Brings the scripts of an endpoint's rules up to date. It follows every change of an endpoint and of a rule, so of
   * two that race, the later mends the other. The rules keep their owners: an endpoint adds no code to a script, and
   * whoever changes it must not lend their rights to the code in a rule's template.
   */
  async renewRulesOf(endpointId: string, limits: Limits): Promise<void> {
    for (;;) {
      const [rules, endpoints] = await Promise.all([this.rulesOf(endpointId), this.endpoints.read(0)])
      const endpoint = endpoints.get(endpointId)
      const textOf = ({ id, definition }: Managed<Rule>): string =>
        endpoint ? ruleScript(id, definition, endpoint, limits) : orphanScript(definition)
      const stale = rules.filter((rule) => textOf(rule) !== rule.task.script.text)
      if (stale.length === 0) return
      const renewals = stale.map((rule) =>
        this.tasks.update(rule.task.id, 'the same owner', (task) =>
          task.script.text === rule.task.script.text ? { script: readFluxScript(textOf(rule), limits) } : {},
        ),
      )
      await Promise.all(renewals.map((renewal) => renewal.catch(unlessRemoved)))
    }
  }
}

export function endpointIn(endpoints: ReadonlyMap<string, Endpoint>, id: string): Endpoint {
  const endpoint = endpoints.get(id)
  if (endpoint === undefined) throw new InfluxError('not found', 'notification endpoint not found')
  return endpoint
}

function unlessRemoved(error: unknown): void {
  if (!hasCode(error, 'not found')) throw error
}
