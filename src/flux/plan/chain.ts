import { PlanNode, type Step } from './node.js'

type StepClass = abstract new (...parameters: never[]) => Step
type Instances<Classes extends readonly StepClass[]> = { [At in keyof Classes]: InstanceType<Classes[At]> }

/** Returns what takes the place of the chain's last node, or undefined if the rule does not apply. */
export type Rule = (chain: Chain) => PlanNode | undefined

const LONGEST_PATTERN = 8

/** A node and the steps before it, for as long as nothing else uses their output. Latest first. */
export class Chain {
  readonly steps: Step[] = []
  readonly #nodes: PlanNode[] = []

  constructor(last: PlanNode, isOwned: (node: PlanNode) => boolean) {
    for (let node = last; ; node = node.inputs[0]) {
      this.#nodes.push(node)
      this.steps.push(node.step)
      if (node.inputs.length !== 1 || !isOwned(node.inputs[0]) || this.steps.length === LONGEST_PATTERN) break
    }
  }

  /** The latest steps, if they are of these classes. */
  match<const Classes extends readonly StepClass[]>(...classes: Classes): Instances<Classes> | undefined {
    for (let at = 0; at < classes.length; at++) if (!(this.steps[at] instanceof classes[at])) return undefined
    return this.steps as Instances<Classes>
  }

  /** Puts other steps, in the order in which they run, in place of the latest `count`. */
  replace(count: number, ...steps: Step[]): PlanNode {
    let { inputs } = this.#nodes[count - 1]
    for (const step of steps) {
      const { site } = this.#nodes[Math.max(this.steps.indexOf(step), 0)]
      inputs = [new PlanNode(step, inputs, site)]
    }
    return inputs[0]
  }

  /** Puts another step in place of the one before the latest. */
  replacePrevious(step: Step): PlanNode {
    const [last, previous] = this.#nodes
    return new PlanNode(last.step, [new PlanNode(step, previous.inputs, previous.site)], last.site)
  }
}

/** Every node once, each after its inputs, with the number of its consumers. A root counts as consumed. */
export function consumerCounts(roots: readonly PlanNode[]): Map<PlanNode, number> {
  const counts = new Map<PlanNode, number>()
  const visit = (node: PlanNode): void => {
    if (!counts.has(node)) node.inputs.forEach(visit)
    counts.set(node, (counts.get(node) ?? 0) + 1)
  }
  roots.forEach(visit)
  return counts
}

/** Applies rules from the sources onward. With `splitsReads`, a read that has several consumers counts as each one's own. */
export function rewrite(roots: readonly PlanNode[], rules: readonly Rule[], splitsReads = false): PlanNode[] {
  const rewritten = new Map<PlanNode, PlanNode>()
  const shared = new Set<PlanNode>()
  const isOwned = (node: PlanNode): boolean =>
    !shared.has(node) || (splitsReads && node.inputs.length === 0 && node.step.isRepeatable === true)
  const improved = (node: PlanNode): PlanNode => {
    const chain = new Chain(node, isOwned)
    for (const rule of rules) {
      const better = rule(chain)
      if (better !== undefined) return better === node.inputs[0] ? better : improved(better)
    }
    return node
  }
  const current = (node: PlanNode): PlanNode => rewritten.get(node) ?? node
  for (const [node, consumers] of consumerCounts(roots)) {
    const result = improved(new PlanNode(node.step, node.inputs.map(current), node.site))
    rewritten.set(node, result)
    if (consumers > 1) shared.add(result)
  }
  return roots.map(current)
}
