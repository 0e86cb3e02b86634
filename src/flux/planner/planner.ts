import type { Context } from '../interpreter/context.js'
import { type Rule, rewrite } from '../plan/chain.js'
import type { PlanNode } from '../plan/node.js'
import { isDisabled } from './disabled-rules.js'
import { optimizationsFor } from './optimize/rules.js'
import { type NamedRules, RULES_OF_MEANING } from './storage/rules.js'

/**
 * First does what InfluxDB's planner does, since that changes answers. Then, unless `pushDown` is off, makes the
 * plan cheaper without changing its answer.
 */
export function plan(roots: readonly PlanNode[], context: Context): Promise<readonly PlanNode[]> {
  const enabled = (rules: NamedRules): Rule[] =>
    Object.entries(rules).flatMap(([name, rule]) => (isDisabled(name, context) ? [] : rule))
  return context.settle(() => {
    const meant = RULES_OF_MEANING.reduce((nodes, rules) => rewrite(nodes, enabled(rules)), roots)
    return context.environment.pushDown === false ? meant : rewrite(meant, optimizationsFor(context), true)
  })
}
