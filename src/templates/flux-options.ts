// The members of a query's `option params` and `option task` are a template's parameters: the template may give them other
// defaults, and the request other values. Only those values are rewritten, and the rest of the query stays as it was written.

import type { Expression, File, RecordExpression } from '../flux/syntax/ast.js'
import { sourceOf } from '../flux/syntax/lexer.js'
import { parseDuration, parseInt64, parseTime, stringLiteral } from '../flux/syntax/literals.js'
import { parseFile } from '../flux/syntax/parser.js'
import { atOnce } from '../flux/tables/work.js'
import { Duration, Time } from '../flux/values/scalars.js'
import type { Limits } from '../model/limits.js'
import { spellDuration } from './durations.js'
import { type Reference, type Scalar, scalarOf } from './environment.js'
import type { Reading } from './resource.js'
import type { Spec } from './spec.js'

export interface Query {
  readonly text: string
  readonly references: readonly Reference[]
}

interface Parameter {
  /** Flux for its value, as the query has it. */
  readonly source?: string
  readonly type: string
  readonly defaultValue?: Scalar
  /** Whether the default is the template's, and so has yet to get into the query. */
  readonly isRedefined?: boolean
}

/** Finding each in the query's text takes a pass over that. */
const MOST_PARAMETERS = 100

/** Each gives Flux for a value, or nothing if it is not of the type. No text reaches a query but as a literal. */
const SPELLINGS = new Map<string, (text: string) => string | false>([
  ['string', stringLiteral],
  ['bool', (text) => /^(true|false)$/.test(text) && text],
  ['integer', (text) => parseInt64(text)?.toString() ?? false],
  ['float', (text) => /^-?\d+(\.\d+)?$/.test(text) && (text.includes('.') ? text : `${text}.0`)],
  ['duration', (text) => text !== '' && parseDuration(text) !== undefined && text],
  ['time', (text) => (text === 'now()' || parseTime(text) !== undefined) && text],
])

/** `owner` lists the parameters under the option's name. `path` leads to it from the resource's `spec`. */
export function withParameters(
  query: Query,
  option: 'params' | 'task',
  owner: Spec,
  path: string,
  { resource, environment, limits }: Reading,
): Query {
  const record = optionIn(query.text, option, limits)
  if (record === undefined) return query
  if (record.properties.length > MOST_PARAMETERS) {
    owner.problem('query', `its option ${option} exceeds the limit of ${MOST_PARAMETERS} members`)
    return query
  }
  const references = [...query.references]
  const members: string[] = []
  let isChanged = false
  for (const [name, parameter] of parametersOf(query.text, record, owner.parts(option))) {
    const { source, type, defaultValue = null, isRedefined } = parameter
    const resourceField = `spec.${path}${option}.${name}`
    const envRefKey = `${resource.kind.type}[${resource.metaName}].${resourceField}`
    const value = (option === 'params' ? environment.ask(envRefKey) : environment.peek(envRefKey)) ?? null
    references.push({ resourceField, envRefKey, valueType: type, value, defaultValue })
    const chosen = value ?? (isRedefined ? defaultValue : null)
    const flux = chosen === null ? source : SPELLINGS.get(type || typeOf(chosen))?.(String(chosen))
    owner.require(option, flux, `${name} needs a value${type && ` of the type ${type}`}`)
    members.push(`${/^[a-z_]\w*$/i.test(name) ? name : stringLiteral(name)}: ${flux}`)
    isChanged ||= chosen !== null
  }
  if (!isChanged) return { text: query.text, references }
  const { start, end } = sourceOf(query.text, record.span)
  return { text: `${query.text.slice(0, start)}{${members.join(', ')}}${query.text.slice(end)}`, references }
}

export function optionIn(text: string, name: string, limits: Limits): RecordExpression | undefined {
  if (!text.includes('option')) return undefined
  for (const statement of fileOf(text, limits)?.body ?? []) {
    if (statement.kind !== 'option' || statement.name !== name || statement.owner) continue
    if (statement.value.kind === 'record' && !statement.value.base) return statement.value
  }
  return undefined
}

/** Undefined if it does not parse. That shows when a task is checked, or when a cell is drawn. */
export function fileOf(text: string, limits: Limits): File | undefined {
  if (text.length > Math.max(limits.maxViewBytes, limits.maxTaskBytes)) return undefined
  try {
    return atOnce(parseFile(text, limits))
  } catch {
    return undefined
  }
}

function parametersOf(text: string, record: RecordExpression, listed: Spec[]): Map<string, Parameter> {
  const parameters = new Map<string, Parameter>()
  for (const { name, value, span } of record.properties) {
    const source = sourceOf(text, span).text.replace(/^("(?:[^"\\]|\\.)*"|[^:]*)\s*:\s*/, '')
    parameters.set(name, { source, ...typedValueOf(value, source) })
  }
  for (const each of listed.filter((parameter) => parameter.text('key'))) {
    const written = parameters.get(each.text('key'))
    const defaultValue = scalarOf(each.value('default'))
    const type = each.word('type').replace(/^int$/, 'integer')
    parameters.set(each.text('key'), {
      source: written?.source,
      type: each.requireOneOf('type', type, ['', ...SPELLINGS.keys()]) || (written?.type ?? ''),
      defaultValue: defaultValue ?? written?.defaultValue,
      isRedefined: defaultValue !== undefined,
    })
  }
  return parameters
}

function typedValueOf(expression: Expression, source: string): Pick<Parameter, 'type' | 'defaultValue'> {
  if (source === 'now()') return { type: 'time', defaultValue: source }
  if (/^(true|false)$/.test(source)) return { type: 'bool', defaultValue: source === 'true' }
  const sign = expression.kind === 'unary' && expression.operator === '-' ? -1 : 1
  const literal = expression.kind === 'unary' ? expression.operand : expression
  const value = literal.kind === 'literal' ? literal.value : undefined
  if (typeof value === 'string') return { type: 'string', defaultValue: value }
  if (typeof value === 'number') return { type: 'float', defaultValue: sign * value }
  if (typeof value === 'bigint') return { type: 'integer', defaultValue: sign * Number(value) }
  if (value instanceof Duration) return { type: 'duration', defaultValue: spellDuration(value.times(sign)) }
  return value instanceof Time ? { type: 'time', defaultValue: source } : { type: '' }
}

function typeOf(value: Scalar): string {
  if (typeof value === 'number') return Number.isInteger(value) ? 'integer' : 'float'
  return typeof value === 'boolean' ? 'bool' : 'string'
}
