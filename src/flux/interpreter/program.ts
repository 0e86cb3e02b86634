import { overLimit } from '../../model/limits.js'
import { FluxError } from '../errors.js'
import type { Library } from '../library/library.js'
import type { File, OptionStatement } from '../syntax/ast.js'
import { readExtern } from '../syntax/extern.js'
import { parseFile } from '../syntax/parser.js'
import type { Work } from '../tables/work.js'
import { checkProgram } from '../types/check.js'
import { bytesOf } from '../values/bytes.js'
import { FluxFunction } from '../values/function.js'
import { Time } from '../values/scalars.js'
import { Stream, type Value } from '../values/value.js'
import { TOP_FRAME } from './code.js'
import { Compiler, refusalOf } from './compiler.js'
import type { Context } from './context.js'

export interface Program {
  readonly query: string
  /** A syntax tree as JSON, which runs first. */
  readonly extern?: unknown
}

/** Gives the streams that are to run, in the program's order: its effects, and those that stand as statements. */
export async function evaluateProgram(
  program: Program,
  library: Library,
  context: Context,
): Promise<Stream[]> {
  await runStatements(program, library, context)
  return [...new Set(context.effects)]
}

/** Gives the value of the last statement. */
export async function runStatements(program: Program, library: Library, context: Context): Promise<Value> {
  const files = await loadProgram(program, library, context)
  const analysis = await context.inTurns(checkProgram(files, library, (count) => context.step(count)))
  const compiler = new Compiler(analysis, library, context)
  let value: Value = null
  for (const statement of files.flatMap(({ body }) => body)) {
    const code = await context.settle(() => compiler.compile(statement.value))
    value = await context.settle(() => code(TOP_FRAME))
    compiler.globals.set(statement, value)
    if (statement.kind === 'option') await context.settle(() => setOption(statement, value, compiler))
    if (statement.kind === 'expression' && value instanceof Stream) context.effects.push(value)
  }
  return value
}

/** Parses the program, and loads the packages that it imports. */
export async function loadProgram(program: Program, library: Library, context: Context): Promise<File[]> {
  const files = await context.inTurns(parseProgram(program, context))
  await library.load(files.flatMap(({ imports }) => imports.map(({ path }) => path)))
  return files
}

function* parseProgram({ query, extern }: Program, { environment: { limits } }: Context): Work<File[]> {
  if (bytesOf(query).length > limits.maxQueryBytes) {
    throw new FluxError(overLimit('the size of the query', limits, 'maxQueryBytes'), {
      code: 'request too large',
    })
  }
  const file = yield* parseFile(query, limits)
  return extern === undefined || extern === null ? [file] : [readExtern(extern, limits), file]
}

function setOption({ owner, name, span }: OptionStatement, value: Value, compiler: Compiler): void {
  const { analysis, library, context } = compiler
  const meaning = owner && analysis.meanings.get(owner)
  if (meaning !== undefined && meaning.kind !== 'package') {
    throw new FluxError(`cannot set option "${name}" on non-package value`, { span })
  }
  const entry = meaning && library.find(meaning.path, name)
  if (entry?.member.kind === 'refused') throw refusalOf(entry, entry.member.reason, span)
  const fullName = `${entry?.path ?? 'universe'}.${name}`
  context.options.set(fullName, value)
  if (fullName !== 'universe.now') return
  const now = value instanceof FluxFunction ? value.call({}, span) : value
  if (now === value || !(now instanceof Time)) {
    throw new FluxError('option now must be a function that returns a time', { span })
  }
  context.now = now.nanoseconds
}
