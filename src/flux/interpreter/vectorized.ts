import type { Expression, FunctionExpression } from '../syntax/ast.js'
import { childrenOf } from '../syntax/walk.js'
import type { Analysis } from '../types/analysis.js'
import { Time } from '../values/scalars.js'
import { typeOf } from '../values/value.js'
import type { Code } from './code.js'

const VECTOR_LITERALS = ['int', 'float', 'string', 'time']

/** A column of times is one of integers, so the one call in such a function, `float`, takes times too. */
export function vectorArgumentCode(argument: Code): Code {
  return (frame) => {
    const value = argument(frame)
    return value instanceof Time ? value.nanoseconds : value
  }
}

/** Whether InfluxDB's `map` runs this function a column at a time, which changes what `and` and `or` make of null. */
export function isVectorized(node: FunctionExpression, depth: number, { meanings }: Analysis): boolean {
  const isFromUniverse = (name: Expression, ...names: string[]): boolean => {
    const meaning = meanings.get(name)
    return (
      meaning?.kind === 'library' && meaning.entry.path === 'universe' && names.includes(meaning.entry.name)
    )
  }
  const qualifies = (part: Expression): boolean => {
    switch (part.kind) {
      case 'literal':
        return VECTOR_LITERALS.includes(typeOf(part.value))
      case 'identifier': {
        const meaning = meanings.get(part)
        return meaning?.kind === 'local' ? meaning.depth === depth : isFromUniverse(part, 'true', 'false')
      }
      case 'call':
        return isFromUniverse(part.callee, 'float') && part.arguments.every(({ value }) => qualifies(value))
      case 'binary':
        return !part.operator.endsWith('~') && childrenOf(part).every(qualifies)
      case 'member':
      case 'unary':
      case 'logical':
      case 'conditional':
        return childrenOf(part).every(qualifies)
      default:
        return false
    }
  }
  const { parameters, statements, result } = node
  const isForMap = parameters.length === 1 && parameters[0].name === 'r' && result.kind === 'record'
  return isForMap && statements.length === 0 && childrenOf(result).every(qualifies)
}
