import type { ReadPlan } from '../../model/scan.js'
import { formatSpan } from '../errors.js'
import type { Execution } from '../plan/execution.js'
import { Yield } from '../plan/results.js'
import { Read } from './storage/reads.js'
import { Reading } from './storage/source.js'

/** Reads nothing but the catalog. A call that makes several steps is named once. */
export async function explain(execution: Execution): Promise<ReadPlan> {
  const { database, pushDown } = execution.context.environment
  const statements: string[] = []
  const clientSteps: string[] = []
  for (const node of execution.nodes) {
    const { step, site } = node
    let description = site.span ? `${site.functionName} ${formatSpan(site.span)}` : site.functionName
    if (step instanceof Reading) {
      const scope = await step.scope(execution.runOf(node))
      const request = step.request(scope)
      const read = await database.explain(pushDown === false ? scope : request)
      statements.push(...read.statements)
      clientSteps.push(...read.clientSteps)
      if ('listing' in request) description += ', from the list of series'
      else if ('statistics' in request && pushDown !== false)
        description += ', from the summary of each series'
    }
    if (step instanceof Read || step instanceof Yield || clientSteps.at(-1) === description) continue
    clientSteps.push(description)
  }
  return { statements, clientSteps }
}
