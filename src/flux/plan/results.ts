import { FluxError } from '../errors.js'
import type { Flow } from '../tables/flow.js'
import { consumerCounts } from './chain.js'
import type { PlanNode, Step, StepContext } from './node.js'

export const DEFAULT_RESULT = '_result'

export class Yield implements Step {
  readonly hasEffect = true
  readonly isRepeatable = true

  constructor(readonly name: string) {}

  run(_: StepContext, input: Flow): Flow {
    return input
  }
}

/** Of a program's streams, the yields and those that nothing else consumes, by the name of their result. */
export function resultsOf(streams: readonly PlanNode[]): Map<string, PlanNode> {
  if (streams.length === 0) {
    throw new FluxError(
      'this Flux script returns no streaming data. Consider adding a "yield" or invoking streaming functions ' +
        'directly, without performing an assignment',
    )
  }
  const counts = consumerCounts(streams)
  const results = new Map<string, PlanNode>()
  for (const node of streams) {
    const { step, site } = node
    if (!(step instanceof Yield) && counts.get(node) !== 1) continue
    // InfluxDB names the output of `to` after its place in the plan.
    const unnamed = step.hasEffect
      ? `${site.functionName}${[...counts.keys()].indexOf(node)}`
      : DEFAULT_RESULT
    const name = step instanceof Yield ? step.name : unnamed
    if (results.has(name)) {
      throw new FluxError(`tried to produce more than one result with the name "${name}"`, {
        span: site.span,
      })
    }
    results.set(name, node)
  }
  return results
}
