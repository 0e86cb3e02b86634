import { compileRegex } from '../../compute/text/regex.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { type FluxError, FluxSyntaxError } from '../errors.js'
import { Regexp } from '../values/scalars.js'
import type { Value } from '../values/value.js'
import type {
  Assignment,
  CallExpression,
  Expression,
  ExpressionStatement,
  File,
  FunctionExpression,
  Identifier,
  Import,
  Parameter,
  Property,
  Statement,
} from './ast.js'
import { durationOf, parseInt64, parseTime, parseUint64 } from './literals.js'
import { BINARY_LEVELS, defaultImportName } from './parser.js'

/** Reads the syntax tree, in Flux's JSON form, that a request may bring to run before its query. */
export function readExtern(json: unknown, limits: Limits): File {
  const file = new JsonNode(json, limits, 0)
  return { imports: file.children('imports').map(readImport), body: file.children('body').map(readStatement) }
}

class JsonNode {
  readonly #fields: ReadonlyMap<string, unknown>

  constructor(
    json: unknown,
    readonly limits: Limits,
    readonly depth: number,
  ) {
    if (depth > limits.maxQueryDepth) throw invalid(overLimit('its nesting', limits, 'maxQueryDepth'))
    if (typeof json !== 'object' || json === null || Array.isArray(json)) throw invalid('a node is missing')
    this.#fields = new Map(Object.entries(json))
  }

  get type(): unknown {
    return this.#fields.get('type')
  }

  has(key: string): boolean {
    return (this.#fields.get(key) ?? null) !== null
  }

  child(key: string): JsonNode {
    return new JsonNode(this.#fields.get(key), this.limits, this.depth + 1)
  }

  children(key: string): JsonNode[] {
    const list = this.has(key) ? this.read(key, (json) => (Array.isArray(json) ? json : undefined)) : []
    return list.map((json) => new JsonNode(json, this.limits, this.depth + 1))
  }

  /** The reader gives undefined for what it cannot read. */
  read<Result>(key: string, reader: (json: unknown) => Result | undefined): Result {
    const result = reader(this.#fields.get(key))
    if (result === undefined) throw invalid(`the "${key}" of ${this.#description} is missing or invalid`)
    return result
  }

  text(key: string): string {
    return this.read(key, (json) => (typeof json === 'string' ? json : undefined))
  }

  oneOf<Text extends string>(key: string, texts: readonly Text[]): Text {
    return this.read(key, (json) => texts.find((text) => text === json))
  }

  unexpected(): FluxError {
    return invalid(`${this.#description} is not expected here`)
  }

  get #description(): string {
    return typeof this.type === 'string' ? `a node of type ${this.type}` : 'a node without a type'
  }
}

function invalid(detail: string): FluxError {
  return new FluxSyntaxError(`extern json parse error: ${detail}`)
}

function readImport(node: JsonNode): Import {
  const path = node.child('path').text('value')
  return {
    kind: 'import',
    path,
    name: node.has('as') ? node.child('as').text('name') : defaultImportName(path),
  }
}

function readStatement(node: JsonNode): Statement {
  if (node.type !== 'OptionStatement') return readLocalStatement(node)
  const assignment = node.child('assignment')
  const value = readExpression(assignment.child('init'))
  if (assignment.has('id')) return { kind: 'option', name: assignment.child('id').text('name'), value }
  const member = assignment.child('member')
  const owner = readIdentifier(member.child('object'))
  return { kind: 'option', owner, name: readKey(member.child('property')), value }
}

function readLocalStatement(node: JsonNode): Assignment | ExpressionStatement {
  if (node.type === 'ExpressionStatement') {
    return { kind: 'expression', value: readExpression(node.child('expression')) }
  }
  if (node.type !== 'VariableAssignment') throw node.unexpected()
  return {
    kind: 'assignment',
    name: node.child('id').text('name'),
    value: readExpression(node.child('init')),
  }
}

function readExpression(node: JsonNode): Expression {
  const part = (key: string): Expression => readExpression(node.child(key))
  switch (node.type) {
    case 'Identifier':
      return readIdentifier(node)
    case 'ParenExpression':
    case 'InterpolatedPart':
      return part('expression')
    case 'StringExpression':
      return { kind: 'interpolation', parts: node.children('parts').map(readExpression) }
    case 'ArrayExpression':
      return { kind: 'array', elements: node.children('elements').map(readExpression) }
    case 'DictExpression':
      return { kind: 'dictionary', entries: node.children('elements').map(readEntry) }
    case 'ObjectExpression': {
      const base = node.has('with') ? readIdentifier(node.child('with')) : undefined
      return { kind: 'record', base, properties: node.children('properties').map(readProperty) }
    }
    case 'FunctionExpression':
      return readFunction(node)
    case 'MemberExpression':
      return { kind: 'member', object: part('object'), name: readKey(node.child('property')) }
    case 'IndexExpression':
      return { kind: 'index', array: part('array'), index: part('index') }
    case 'CallExpression':
      return readCall(node)
    case 'PipeExpression':
      return { ...readCall(node.child('call')), pipe: part('argument') }
    case 'UnaryExpression': {
      const operator = node.oneOf('operator', ['+', '-', 'not', 'exists'])
      return { kind: 'unary', operator, operand: part('argument') }
    }
    case 'BinaryExpression': {
      const operator = node.oneOf('operator', BINARY_LEVELS.flat())
      return { kind: 'binary', operator, left: part('left'), right: part('right') }
    }
    case 'LogicalExpression': {
      const operator = node.oneOf('operator', ['and', 'or'])
      return { kind: 'logical', operator, operands: [part('left'), part('right')] }
    }
    case 'ConditionalExpression':
      return {
        kind: 'conditional',
        test: part('test'),
        consequent: part('consequent'),
        alternate: part('alternate'),
      }
    default:
      return { kind: 'literal', value: readLiteral(node) }
  }
}

function readLiteral(node: JsonNode): Value {
  switch (node.type) {
    case 'StringLiteral':
    case 'TextPart':
      return node.text('value')
    case 'BooleanLiteral':
      return node.read('value', (json) => (typeof json === 'boolean' ? json : undefined))
    case 'FloatLiteral':
      return node.read('value', (json) => (typeof json === 'number' ? json : undefined))
    case 'IntegerLiteral':
      return node.read('value', () => parseInt64(node.text('value')))
    case 'UnsignedIntegerLiteral':
      return node.read('value', () => parseUint64(node.text('value')))
    case 'DateTimeLiteral':
      return node.read('value', () => parseTime(node.text('value')))
    case 'RegexpLiteral':
      return new Regexp(compileRegex(node.text('value'), node.limits))
    case 'DurationLiteral':
      return readDuration(node)
    default:
      throw node.unexpected()
  }
}

function readDuration(node: JsonNode): Value {
  const parts = node.children('values').map((part) => ({
    magnitude: part.read('magnitude', (json) =>
      Number.isInteger(json) ? BigInt(json as number) : undefined,
    ),
    unit: part.text('unit'),
  }))
  const signs = new Set(parts.map(({ magnitude }) => magnitude < 0n))
  return node.read('values', () => (signs.size === 1 ? durationOf(parts) : undefined))
}

function readIdentifier(node: JsonNode): Identifier {
  return { kind: 'identifier', name: node.text('name') }
}

function readKey(node: JsonNode): string {
  return node.text(node.type === 'StringLiteral' ? 'value' : 'name')
}

function readEntry(node: JsonNode): [Expression, Expression] {
  return [readExpression(node.child('key')), readExpression(node.child('val'))]
}

function readProperty(node: JsonNode): Property {
  const key = node.child('key')
  return {
    name: readKey(key),
    value: node.has('value') ? readExpression(node.child('value')) : readIdentifier(key),
  }
}

function readCall(node: JsonNode): CallExpression {
  const properties = node.children('arguments').flatMap((record) => record.children('properties'))
  return {
    kind: 'call',
    callee: readExpression(node.child('callee')),
    arguments: properties.map(readProperty),
  }
}

function readParameter(node: JsonNode): Parameter {
  const name = readKey(node.child('key'))
  const value = node.has('value') ? node.child('value') : undefined
  if (value?.type === 'PipeLiteral') return { name, isPipe: true }
  return { name, isPipe: false, fallback: value && readExpression(value) }
}

function readFunction(node: JsonNode): FunctionExpression {
  const parameters = node.children('params').map(readParameter)
  const body = node.child('body')
  if (body.type !== 'Block')
    return { kind: 'function', parameters, statements: [], result: readExpression(body) }
  const statements = body.children('body')
  const last = statements.pop()
  if (last?.type !== 'ReturnStatement') throw invalid('missing return statement in block')
  const result = readExpression(last.child('argument'))
  return { kind: 'function', parameters, statements: statements.map(readLocalStatement), result }
}
