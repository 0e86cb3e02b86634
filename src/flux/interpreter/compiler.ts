import { FluxError } from '../errors.js'
import { Builtin } from '../library/builtin.js'
import type { Entry, Library } from '../library/library.js'
import type {
  CallExpression,
  Expression,
  FunctionExpression,
  Property,
  RecordExpression,
  Span,
  Statement,
} from '../syntax/ast.js'
import type { Analysis, FunctionFacts, Meaning } from '../types/analysis.js'
import { definitionOf } from '../types/inference.js'
import { typeNameOf } from '../types/row-types.js'
import type { FunctionType } from '../types/type.js'
import { type BoundFunction, FluxFunction, PIPE } from '../values/function.js'
import { recordOf, Shape } from '../values/record.js'
import { typeOf, type Value } from '../values/value.js'
import { CompiledClosure, type Routine } from './closure.js'
import { type Code, constantCode, runAll, TOP_FRAME, variableCode } from './code.js'
import type { Context } from './context.js'
import {
  arrayCode,
  binaryCode,
  conditionalCode,
  dictionaryCode,
  indexCode,
  interpolationCode,
  logicalCode,
  unaryCode,
} from './operations.js'
import { extensionCode, memberCode, memberSampleCode, recordCode } from './records.js'
import { isVectorized, vectorArgumentCode } from './vectorized.js'

/** Where in a program an expression stands. */
interface Place {
  /** The number of functions around it. */
  readonly depth: number
  readonly isVectorized: boolean
}

const TOP_LEVEL: Place = { depth: 0, isVectorized: false }

/** Turns checked expressions into JavaScript closures. Names are looked up here, not when the code runs. */
export class Compiler {
  /** Each statement is compiled after those before it have run, so that their values are constants to it. */
  readonly globals = new Map<Statement, Value>()

  constructor(
    readonly analysis: Analysis,
    readonly library: Library,
    readonly context: Context,
    readonly libraryValues = new Map<Entry, Value>(),
  ) {}

  compile(node: Expression, place = TOP_LEVEL): Code {
    const meaning = this.analysis.meanings.get(node)
    if (meaning !== undefined) return this.#compileName(meaning, node.span, place)
    const part = (child: Expression): Code => this.compile(child, place)
    switch (node.kind) {
      case 'literal':
        return constantCode(node.value)
      case 'identifier':
        throw new Error(`${node.name} has not been resolved`)
      case 'interpolation':
        return interpolationCode(node.parts.map(part), node.span, this.context)
      case 'array':
        return arrayCode(node.elements.map(part))
      case 'dictionary':
        return dictionaryCode(
          node.entries.map(([key]) => part(key)),
          node.entries.map(([, value]) => part(value)),
        )
      case 'record':
        return this.#compileRecord(node, place)
      case 'function':
        return this.#compileFunction(node, place)
      case 'member':
        return memberCode(part(node.object), node.name, node.span)
      case 'index':
        return indexCode(part(node.array), part(node.index), node.span)
      case 'call':
        return this.#compileCall(node, place)
      case 'unary':
        return unaryCode(node, part(node.operand))
      case 'binary':
        return binaryCode(node, part(node.left), part(node.right), this.context)
      case 'logical':
        return logicalCode(node, node.operands.map(part), place.isVectorized)
      case 'conditional':
        return conditionalCode(part(node.test), part(node.consequent), part(node.alternate), node.test.span)
    }
  }

  #compileName(meaning: Meaning, span: Span | undefined, place: Place): Code {
    switch (meaning.kind) {
      case 'local':
        return variableCode(place.depth - meaning.depth, meaning.slot)
      case 'global':
        return constantCode(this.globals.get(meaning.statement) as Value)
      case 'library':
        return this.#compileEntry(meaning.entry, span)
      case 'package': {
        const entries = this.library.entriesOf(meaning.path).filter(({ member }) => member.kind !== 'refused')
        const codes = entries.map((entry) => this.#compileEntry(entry, span))
        return (frame) => recordOf(entries.map(({ name }, at) => [name, codes[at](frame)]))
      }
    }
  }

  #compileEntry(entry: Entry, span: Span | undefined): Code {
    const { path, name, member } = entry
    if (member.kind === 'constant') return constantCode(member.value)
    if (member.kind === 'option') return () => this.context.options.get(`${path}.${name}`) ?? member.value
    if (member.kind === 'refused') {
      return () => {
        throw refusalOf(entry, member.reason, span)
      }
    }
    const value = this.libraryValues.get(entry) ?? this.#load(entry)
    this.libraryValues.set(entry, value)
    return constantCode(value)
  }

  #load(entry: Entry): Value {
    const { type, code } = definitionOf(entry, this.library)
    if (entry.member.kind === 'builtin') {
      if (entry.member.sends) this.context.maySend = true
      return new Builtin(entry.name, entry.member, type as FunctionType, this.context)
    }
    if (code === undefined) throw new Error(`${entry.name} has no code`)
    const compiler = new Compiler(code.analysis, this.library, this.context, this.libraryValues)
    return compiler.compile(code.expression)(TOP_FRAME)
  }

  #compileRecord(node: RecordExpression, place: Place): Code {
    const properties = distinct(node.properties, place)
    const fields = new Map(this.analysis.records.get(node)?.fields)
    const names = properties.map(({ name }) => name)
    const types = names.map((name) => fields.get(name)).map((type) => type && typeNameOf(type))
    const shape = new Shape(names, types)
    const values = properties.map(({ value }) => this.compile(value, place))
    return node.base
      ? extensionCode(this.compile(node.base, place), shape, values, node.span)
      : recordCode(shape, values)
  }

  #compileFunction(node: FunctionExpression, outside: Place): Code {
    const depth = outside.depth + 1
    const inside: Place = { depth, isVectorized: isVectorized(node, depth, this.analysis) }
    const compile = (expression: Expression): Code => this.compile(expression, inside)
    const routine: Routine = {
      node,
      facts: this.analysis.functions.get(node) as FunctionFacts,
      isVectorized: inside.isVectorized,
      context: this.context,
      fallbacks: node.parameters.map(({ fallback }) => fallback && this.compile(fallback, outside)),
      statements: node.statements.map(({ value }) => compile(value)),
      result: compile(node.result),
      compile,
    }
    return (frame) => new CompiledClosure(routine, frame)
  }

  #compileCall(node: CallExpression, place: Place): Code {
    const callee = this.compile(node.callee, place)
    const wantsSamples = callee.constant instanceof Builtin && callee.constant.member.readsTypesOnly
    const given = [
      ...(node.pipe ? [{ name: PIPE, value: node.pipe }] : []),
      ...distinct(node.arguments, place),
    ]
    const names = given.map(({ name }) => name)
    const values = given.map(({ value }) => {
      if (place.isVectorized) return vectorArgumentCode(this.compile(value, place))
      const isSampled = wantsSamples && value.kind === 'member' && !this.analysis.meanings.has(value)
      return isSampled
        ? memberSampleCode(this.compile(value.object, place), value.name, value.span)
        : this.compile(value, place)
    })
    let lastCallee: Value | undefined
    let bound: BoundFunction
    return (frame) => {
      const target = callee(frame)
      const args = runAll(values, frame)
      if (target !== lastCallee) {
        if (!(target instanceof FluxFunction)) {
          throw new FluxError(`cannot call a value of type ${typeOf(target)}`, { span: node.span })
        }
        bound = target.bind(names, node.span)
        lastCallee = target
      }
      return bound(args)
    }
  }
}

export function refusalOf({ path, name }: Entry, reason: string, span: Span | undefined): FluxError {
  const fullName = path === 'universe' ? name : `${path}.${name}`
  return new FluxError(`${fullName} is not supported: ${reason}`, { span })
}

/** InfluxDB refuses a repeated name, except in row functions, where the last one counts. */
function distinct(properties: readonly Property[], place: Place): Property[] {
  const byName = new Map<string, Property>()
  for (const property of properties) {
    const { name, span } = property
    if (place.depth === 0 && byName.has(name)) throw new FluxError(`duplicate key "${name}"`, { span })
    byName.set(name, property)
  }
  return [...byName.values()]
}
