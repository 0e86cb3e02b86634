// Plays a scenario on a gateway of its own. An answer agrees if its text is the expected one.
import { ORG } from '../../test/support/gateway.js'
import type { Remainder } from '../support/command.js'
import { startTarget } from '../support/target.js'
import type { Check, Scenario } from './scenario.js'

export const UNEXPLAINED = 'another answer'

function hasSeveralPolicies({ actions }: Scenario): boolean {
  const databases = actions.flatMap((action) => (action.kind === 'mapping' ? [action.database] : []))
  return new Set(databases).size < databases.length
}

function causeOf(scenario: Scenario, { parameters, expected }: Check, answer: string): string {
  if ([expected, answer].every((text) => text.includes('"error"')))
    return 'the expected error, in other words'
  if (expected === '{}' && !answer.includes('"error"'))
    return 'a delete gives a result, as in 1.x, and not {}'
  if (expected.includes('"_monitoring"')) return "lists InfluxDB's system buckets"
  if (/^SHOW /i.test(parameters.q) && hasSeveralPolicies(scenario))
    return "a listing spans the database's policies, as in 1.x"
  return UNEXPLAINED
}

/** Gives the checks that disagree. */
export async function play(scenario: Scenario, store: string): Promise<Remainder[]> {
  const target = await startTarget(store)
  const ids = new Map<string, string>()
  const failed: Remainder[] = []
  try {
    for (const action of scenario.actions) {
      if (action.kind === 'bucket') ids.set(action.bucket, await target.createBucket(action.bucket))
      else if (action.kind === 'write') {
        await target.demand('POST', `/api/v2/write?org=${ORG}&bucket=${ids.get(action.bucket)}`, action.lines)
      } else if (action.kind === 'mapping') {
        const { bucket, database, policy, isDefault } = action
        const mapping = {
          org: ORG,
          bucketID: ids.get(bucket),
          database,
          retention_policy: policy,
          default: isDefault,
        }
        await target.demand('POST', '/api/v2/dbrps', mapping)
      } else {
        const { name, parameters, accept, expected } = action
        const response = await target.send(
          'GET',
          `/query?${new URLSearchParams(parameters)}`,
          undefined,
          accept,
        )
        const answer = (await response.text()).trim()
        if (answer === expected.trim()) continue
        const detail = `${parameters.q}\nexpected ${expected}\nanswered ${answer}`
        failed.push({ title: `${scenario.title}: ${name}`, cause: causeOf(scenario, action, answer), detail })
      }
    }
  } finally {
    await target.close()
  }
  return failed
}
