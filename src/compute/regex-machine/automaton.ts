import { type Leaf, type Node, type Repeat, refuse } from './syntax.js'

export interface State {
  readonly id: number
  /** Where it leads, the preferred first. The last state of all leads nowhere. */
  readonly next: State[]
  /** What must hold here. */
  readonly leaf?: Leaf
  /** Group n starts at mark 2n, and ends at mark 2n + 1. */
  readonly mark?: number
  /** The step of a search in which it was last reached. */
  reachedIn: number
}

/** As in re2js. */
const MAX_STATES = 1_398_101

/** Thompson's construction, from the end backwards. Gives the first state. */
export function buildAutomaton(root: Node): State {
  let states = 0

  function state(next: State[], leaf?: Leaf, mark?: number): State {
    if (++states > MAX_STATES) refuse('expression too large')
    return { id: states, next, leaf, mark, reachedIn: 0 }
  }

  function build(node: Node, after: State): State {
    switch (node.kind) {
      case 'sequence':
        return node.parts.reduceRight((next, part) => build(part, next), after)
      case 'choice':
        return state(node.parts.map((part) => build(part, after)))
      case 'group': {
        const end = state([after], undefined, 2 * node.number + 1)
        return state([build(node.body, end)], undefined, 2 * node.number)
      }
      case 'repeat':
        return repeat(node, after)
      default:
        return state([after], node)
    }
  }

  function repeat({ body, min, max, isLazy }: Repeat, after: State): State {
    const orLeave = (again: State): State[] => (isLazy ? [after, again] : [again, after])
    let first = after
    let required = min
    if (Number.isFinite(max)) {
      for (let copies = min; copies < max; copies++) first = state(orLeave(build(body, first)))
    } else {
      const loop = state([])
      first = build(body, loop)
      loop.next.push(...orLeave(first))
      // As in Go, x* is (x+)? where x can be empty, so that an empty round keeps its rank.
      if (required-- === 0) first = canBeEmpty(body) ? state(orLeave(first)) : loop
    }
    for (; required > 0; required--) first = build(body, first)
    return first
  }

  return build(root, state([]))
}

function canBeEmpty(node: Node): boolean {
  if ('parts' in node) return node.parts[node.kind === 'choice' ? 'some' : 'every'](canBeEmpty)
  if ('body' in node) return (node.kind === 'repeat' && node.min === 0) || canBeEmpty(node.body)
  return node.kind === 'assertion'
}
