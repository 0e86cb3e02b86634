import type { Expression } from './ast.js'

export function childrenOf(node: Expression): readonly Expression[] {
  switch (node.kind) {
    case 'literal':
    case 'identifier':
      return []
    case 'interpolation':
      return node.parts
    case 'array':
      return node.elements
    case 'dictionary':
      return node.entries.flat()
    case 'record':
      return [...(node.base ? [node.base] : []), ...node.properties.map(({ value }) => value)]
    case 'function':
      return [
        ...node.parameters.flatMap(({ fallback }) => fallback ?? []),
        ...node.statements.map(({ value }) => value),
        node.result,
      ]
    case 'member':
      return [node.object]
    case 'index':
      return [node.array, node.index]
    case 'call':
      return [...(node.pipe ? [node.pipe] : []), node.callee, ...node.arguments.map(({ value }) => value)]
    case 'unary':
      return [node.operand]
    case 'binary':
      return [node.left, node.right]
    case 'logical':
      return node.operands
    case 'conditional':
      return [node.test, node.consequent, node.alternate]
  }
}

/** Whether the name occurs as an identifier, even where an inner function gives it a new meaning. */
export function mentions(node: Expression, name: string): boolean {
  if (node.kind === 'identifier') return node.name === name
  return childrenOf(node).some((child) => mentions(child, name))
}

/** The node and all below it. */
export function* nodesOf(node: Expression): Generator<Expression> {
  yield node
  for (const child of childrenOf(node)) yield* nodesOf(child)
}
