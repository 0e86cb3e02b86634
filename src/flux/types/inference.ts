import { DEFAULT_LIMITS } from '../../model/limits.js'
import { FluxError } from '../errors.js'
import type { Entry, Library } from '../library/library.js'
import type {
  Assignment,
  BinaryExpression,
  BinaryOperator,
  CallExpression,
  Expression,
  FunctionExpression,
  Identifier,
  Import,
  MemberExpression,
  RecordExpression,
  Span,
  UnaryExpression,
} from '../syntax/ast.js'
import { defaultImportName, parseLibraryExpression } from '../syntax/parser.js'
import { PIPE } from '../values/function.js'
import { type TypeName, typeOf } from '../values/value.js'
import { Analysis, type Comparison, type Meaning } from './analysis.js'
import { parseSignature } from './signature.js'
import { suggestion } from './suggestion.js'
import {
  ANY,
  type BasicName,
  basic,
  type Field,
  type FunctionType,
  flatten,
  isBasic,
  type ParameterType,
  type RecordType,
  resolve,
  type Trait,
  type Type,
  type Variable,
  variable,
} from './type.js'
import { Mismatch, Unifier } from './unifier.js'

const BOOL = basic('bool')
const MOST_ERRORS = 10

const OPERAND_TRAITS: Partial<Record<BinaryOperator, Trait>> = {
  '+': 'Addable',
  '-': 'Subtractable',
  '*': 'Divisible',
  '/': 'Divisible',
  '%': 'Divisible',
  '^': 'Divisible',
  '==': 'Equatable',
  '!=': 'Equatable',
}

interface Binding {
  readonly meaning: Meaning
  readonly type: Type
  /** A parameter has one type for all its uses. */
  readonly isParameter?: boolean
}

/** Resolves names and infers types as Flux does: Hindley-Milner, with extensible records and named arguments. */
export class Inference {
  readonly analysis = new Analysis()
  readonly errors: FluxError[] = []
  /** The top level, and then one for each function that is open. */
  readonly #scopes = [new Map<string, Binding>()]
  readonly #unifier: Unifier
  #level = 0
  #comparisons: Comparison[] = []

  constructor(
    readonly library: Library,
    step: (count?: number) => void,
    /** The package of library code, which sees its siblings. */
    readonly ownPath?: string,
  ) {
    this.#unifier = new Unifier(step)
  }

  report(detail: string, span: Span | undefined): void {
    if (this.errors.length < MOST_ERRORS) this.errors.push(new FluxError(detail, { span }))
  }

  addImport({ name, path, span }: Import): void {
    if (!this.library.has(path)) {
      const longer = this.library.paths.find((known) => known.endsWith(`/${path}`))
      const hint = longer ? ` (did you mean ${longer}?)` : suggestion(path, this.library.paths)
      this.report(`invalid import path ${path}${hint}`, span)
    }
    this.#scopes[0].set(name, { meaning: { kind: 'package', path }, type: ANY })
  }

  /** Gives a name, in the innermost scope, the most general type of a value. */
  assign({ name, value, span }: Omit<Assignment, 'kind'>, meaning: Meaning): void {
    const type = this.inferGeneral(value)
    const scope = this.#scopes[this.#scopes.length - 1]
    const earlier = scope.get(name)?.meaning.kind
    if (earlier !== undefined && earlier !== 'package') this.report(`variable "${name}" reassigned`, span)
    scope.set(name, { meaning, type })
  }

  inferGeneral(node: Expression): Type {
    this.#level++
    const type = this.infer(node)
    this.#unifier.generalize(type, --this.#level)
    return type
  }

  /** Infers the type of an expression that must have a given one. */
  expect(expected: Type, node: Expression): void {
    const actual = this.infer(node)
    this.#attempt(node.span, () => this.#unifier.unify(expected, actual))
  }

  infer(node: Expression): Type {
    switch (node.kind) {
      case 'literal':
        return basic(typeOf(node.value) as BasicName)
      case 'identifier':
        return this.#inferIdentifier(node)
      case 'interpolation':
        for (const part of node.parts) this.#constrain(this.infer(part), 'Stringable', part.span)
        return basic('string')
      case 'array':
        return { kind: 'array', element: this.#inferCommon(node.elements) }
      case 'dictionary': {
        const key = this.#inferCommon(node.entries.map((entry) => entry[0]))
        this.#constrain(key, 'Comparable', node.span)
        return { kind: 'dictionary', key, value: this.#inferCommon(node.entries.map((entry) => entry[1])) }
      }
      case 'record':
        return this.#inferRecord(node)
      case 'function':
        return this.#inferFunction(node)
      case 'member':
        return this.#inferMember(node)
      case 'index': {
        const element = this.#fresh()
        this.expect({ kind: 'array', element }, node.array)
        this.expect(basic('int'), node.index)
        return element
      }
      case 'call':
        return this.#inferCall(node)
      case 'unary':
        return this.#inferUnary(node)
      case 'binary':
        return this.#inferBinary(node)
      case 'logical':
        for (const operand of node.operands) this.expect(BOOL, operand)
        return BOOL
      case 'conditional':
        this.expect(BOOL, node.test)
        return this.#inferCommon([node.consequent, node.alternate])
    }
  }

  #inferCommon(nodes: readonly Expression[]): Type {
    const common = nodes.length === 0 ? this.#fresh() : this.infer(nodes[0])
    for (const node of nodes.slice(1)) this.expect(common, node)
    return common
  }

  #inferIdentifier(node: Identifier): Type {
    const binding = this.#bindingOf(node.name)
    if (binding === undefined) {
      const entry = this.library.visible(node.name, this.ownPath)
      if (entry !== undefined) return this.#use(node, entry)
      if (this.errors.length < MOST_ERRORS) {
        this.report(`undefined identifier ${node.name}${this.#hintFor(node.name)}`, node.span)
      }
      return ANY
    }
    const { meaning, type, isParameter } = binding
    this.analysis.meanings.set(node, meaning)
    if (isParameter) return type
    if (meaning.kind !== 'package') return this.#unifier.instantiate(type, this.#level)
    const fields = this.library
      .entriesOf(meaning.path)
      .map((entry): Field => [entry.name, this.#typeOf(entry)])
    return { kind: 'record', fields }
  }

  #bindingOf(name: string): Binding | undefined {
    return this.#scopes.findLast((scope) => scope.has(name))?.get(name)
  }

  #hintFor(name: string): string {
    const path = this.library.paths.find((known) => defaultImportName(known) === name)
    if (path !== undefined) return ` (add \`import "${path}"\`)`
    const owner = this.library.paths.find((known) => this.library.find(known, name))
    if (owner !== undefined) return ` (did you mean ${defaultImportName(owner)}.${name}?)`
    return suggestion(name, [
      ...this.#scopes.flatMap((scope) => [...scope.keys()]),
      ...this.library.preludeNames,
    ])
  }

  #use(node: Expression, entry: Entry): Type {
    this.analysis.meanings.set(node, { kind: 'library', entry })
    return this.#typeOf(entry)
  }

  #typeOf(entry: Entry): Type {
    return this.#unifier.instantiate(definitionOf(entry, this.library).type, this.#level)
  }

  #inferRecord(node: RecordExpression): Type {
    const rest = node.base && this.infer(node.base)

    const fields = node.properties.map(({ name, value }): Field => [name, this.infer(value)])
    const type: RecordType = { kind: 'record', fields, rest }
    this.analysis.records.set(node, type)
    return type
  }

  #inferMember(node: MemberExpression): Type {
    const { object, name } = node
    const owner = object.kind === 'identifier' ? this.#bindingOf(object.name)?.meaning : undefined
    if (owner?.kind === 'package') return this.#inferPackageMember(node, owner.path)
    const type = resolve(this.infer(object))
    if (isBasic(type, 'dynamic') || isBasic(type, 'any')) return type
    const record = type.kind === 'record' ? flatten(type) : undefined
    this.#unifier.step(record?.fields.length)
    const known = record?.fields.find(([label]) => label === name)
    if (known !== undefined) return known[1]
    const member = this.#fresh()
    const wanted: Type = { kind: 'record', fields: [[name, member]], rest: this.#fresh() }
    this.#attempt(object.span, () => this.#unifier.unify(wanted, record?.rest ?? type))
    return member
  }

  #inferPackageMember(node: MemberExpression, path: string): Type {
    const entry = this.library.find(path, node.name)
    if (entry !== undefined) return this.#use(node, entry)
    if (this.library.has(path)) {
      const names = this.library.entriesOf(path).map(({ name }) => name)
      this.report(`record is missing label ${node.name}${suggestion(node.name, names)}`, node.span)
    }
    return ANY
  }

  #inferFunction(node: FunctionExpression): Type {
    const outerComparisons = this.#comparisons
    this.#comparisons = []
    this.#level++
    const scope = new Map<string, Binding>()
    const depth = this.#scopes.push(scope) - 1
    const parameters = node.parameters.map(({ name, isPipe, fallback }, slot): ParameterType => {
      const type = this.#fresh()
      scope.set(name, { meaning: { kind: 'local', depth, slot }, type, isParameter: true })
      return { name, type, role: isPipe ? 'pipe' : fallback ? 'optional' : 'required' }
    })
    if (parameters.filter(({ role }) => role === 'pipe').length > 1) {
      this.report('function types can have at most one pipe parameter', node.span)
    }
    for (const [at, statement] of node.statements.entries()) {
      if (statement.kind === 'expression') this.infer(statement.value)
      else this.assign(statement, { kind: 'local', depth, slot: parameters.length + at })
    }
    const type: FunctionType = { kind: 'function', parameters, result: this.infer(node.result) }
    this.analysis.functions.set(node, { type, comparisons: this.#comparisons })
    this.#scopes.pop()
    this.#level--
    this.#comparisons = outerComparisons
    this.#checkFallbacks(node, type)
    return type
  }

  /** A default must fit the body, but does not narrow the parameter's type. */
  #checkFallbacks(node: FunctionExpression, type: FunctionType): void {
    if (node.parameters.every(({ fallback }) => fallback === undefined)) return
    const { parameters } = this.#unifier.instantiate(type, this.#level, this.#level + 1) as FunctionType
    for (const [at, { fallback }] of node.parameters.entries()) {
      if (fallback !== undefined) this.expect(parameters[at].type, fallback)
    }
  }

  #inferCall(node: CallExpression): Type {
    const parameters: ParameterType[] = []
    if (node.pipe) parameters.push({ name: PIPE, role: 'pipe', type: this.infer(node.pipe) })
    const callee = this.infer(node.callee)
    for (const { name, value } of node.arguments)
      parameters.push({ name, role: 'required', type: this.infer(value) })
    const result = this.#fresh()
    result.nullType = this.#nullTypeOf(node)
    this.#attempt(
      ({ argument }) => node.arguments.find(({ name }) => name === argument)?.span ?? node.span,
      () => this.#unifier.unify(callee, { kind: 'function', parameters, result }),
    )
    return result
  }

  #nullTypeOf({ callee, arguments: [argument] }: CallExpression): TypeName | undefined {
    const meaning = this.analysis.meanings.get(callee)
    const makesNull =
      meaning?.kind === 'library' && meaning.entry === this.library.find('internal/debug', 'null')
    return makesNull && argument?.value.kind === 'literal' ? (argument.value.value as TypeName) : undefined
  }

  #inferUnary({ operator, operand }: UnaryExpression): Type {
    if (operator === 'not') {
      this.expect(BOOL, operand)
      return BOOL
    }
    const type = this.infer(operand)
    if (operator === 'exists') return BOOL
    this.#constrain(type, 'Negatable', operand.span)
    return type
  }

  #inferBinary(node: BinaryExpression): Type {
    const { operator } = node
    if (operator === '=~' || operator === '!~') {
      this.expect(basic('string'), node.left)
      this.expect(basic('regexp'), node.right)
      return BOOL
    }
    const trait = OPERAND_TRAITS[operator] ?? 'Comparable'
    if (trait !== 'Comparable' && trait !== 'Equatable') {
      const type = this.#inferCommon([node.left, node.right])
      this.#constrain(type, trait, node.span)
      return type
    }
    const [left, right] = [node.left, node.right].map((operand) => {
      const type = this.infer(operand)
      this.#constrain(type, trait, operand.span)
      return type
    })
    this.#comparisons.push({ node, left, right })
    return BOOL
  }

  #fresh(): Variable {
    return variable(this.#level)
  }

  #constrain(type: Type, trait: Trait, span: Span | undefined): void {
    this.#attempt(span, () => this.#unifier.constrain(type, trait))
  }

  #attempt(where: Span | undefined | ((mismatch: Mismatch) => Span | undefined), solve: () => void): void {
    try {
      solve()
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error
      this.report(error.message, typeof where === 'function' ? where(error) : where)
    }
  }
}

/** A member of the library, read and checked. */
export interface Definition {
  readonly type: Type
  /** Present for a member that is written in Flux. */
  readonly code?: { readonly expression: Expression; readonly analysis: Analysis }
}

const definitions = new WeakMap<Entry, Definition>()

/** Worked out on first use, which keeps the import quick. */
export function definitionOf(entry: Entry, library: Library): Definition {
  const definition = definitions.get(entry) ?? define(entry, library)
  definitions.set(entry, definition)
  return definition
}

function define({ path, name, member }: Entry, library: Library): Definition {
  if (member.kind === 'refused') return { type: ANY }
  if (member.kind !== 'flux') return { type: parseSignature(member.type) }
  const inference = new Inference(library, () => {}, path)
  for (const imported of member.imports) {
    inference.addImport({ kind: 'import', path: imported, name: defaultImportName(imported) })
  }
  const expression = parseLibraryExpression(member.source, DEFAULT_LIMITS)
  const type = inference.inferGeneral(expression)
  if (inference.errors.length > 0) throw new Error(`${path}.${name}: ${inference.errors[0].message}`)
  return { type, code: { expression, analysis: inference.analysis } }
}
