// Turns the source's tasks, checks, rules and continuous queries into tasks as they would be stored here. Each function
// throws if this package would refuse the definition.
import type { Endpoint } from '../../../alerts/definitions/endpoint.js'
import { checkSize } from '../../../alerts/definitions/members.js'
import { ruleFrom } from '../../../alerts/definitions/rule.js'
import { CHECKS } from '../../../alerts/routes/routes.js'
import { ruleScript } from '../../../alerts/scripts/rule-script.js'
import { JsonObject } from '../../../api/json-object.js'
import { ROLE_OF } from '../../../api/logins/rights.js'
import { Tokens } from '../../../influxql/syntax/tokens.js'
import { newOrderedId } from '../../../model/ids.js'
import type { Limits } from '../../../model/limits.js'
import { nanosecondsOf } from '../../../model/time.js'
import { parseDefinition } from '../../../tasks/continuous/definition.js'
import { scriptOf } from '../../../tasks/continuous/statements.js'
import { readFluxScript } from '../../../tasks/flux/script.js'
import type { Manager, Task } from '../../../tasks/task.js'
import { parseTime } from '../../../tasks/times.js'
import type { Scheduled, SourceQuery } from './source.js'

/** InfluxDB 1.x does not tell how far a query has come, and a run that was due this recently may not have ended. */
const QUERY_RUN_MS = 60_000

export class Candidates {
  constructor(
    private readonly limits: Limits,
    private readonly readAt: number,
  ) {}

  task(json: Scheduled): Task {
    return this.#taskOf(json, json.id, json.flux ?? '')
  }

  async check(json: Scheduled): Promise<Task> {
    const check = CHECKS.definitionFrom(new JsonObject(json))
    const { kept, text } = await CHECKS.generate(json.id, check, this.limits)
    return this.#managed(json, 'checks', kept, text)
  }

  rule(json: Scheduled, endpoints: ReadonlyMap<string, Endpoint>): Task {
    const rule = ruleFrom(new JsonObject(json))
    const endpoint = endpoints.get(rule.endpointID)
    if (endpoint === undefined) throw new Error(`its endpoint ${rule.endpointID} is not here`)
    return this.#managed(json, 'notificationRules', rule, ruleScript(json.id, rule, endpoint, this.limits))
  }

  /** InfluxDB has spelt out its databases and policies, and runs it with every right. */
  query({ text }: SourceQuery): Task {
    const { limits, readAt: now } = this
    const tokens = new Tokens(text, new Map(), limits)
    tokens.expect('CREATE', 'CONTINUOUS', 'QUERY')
    const script = scriptOf(parseDefinition(tokens), { limits, now: nanosecondsOf(now) })
    const handover = { isWaiting: true, through: now - QUERY_RUN_MS, isStopped: false }
    return {
      id: newOrderedId(),
      script,
      isActive: false,
      handover,
      since: now,
      createdAt: now,
      updatedAt: now,
    }
  }

  #managed(json: Scheduled, type: Manager['type'], definition: object, text: string): Task {
    checkSize(definition, this.limits)
    return {
      ...this.#taskOf(json, json.taskID ?? newOrderedId(), text),
      managedBy: { type, id: json.id, definition },
    }
  }

  #taskOf(json: Scheduled, id: string, text: string): Task {
    const { readAt } = this
    const through = parseTime(json.latestCompleted ?? '') ?? readAt
    const isStopped = json.status === 'inactive'
    return {
      id,
      script: readFluxScript(text, this.limits),
      description: json.description || undefined,
      isActive: false,
      owner: ROLE_OF + (json.ownerID ?? ''),
      userId: json.ownerID,
      handover: { isWaiting: !isStopped, through, isStopped },
      since: through,
      createdAt: parseTime(json.createdAt ?? '') ?? readAt,
      updatedAt: readAt,
    }
  }
}
