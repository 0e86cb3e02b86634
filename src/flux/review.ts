// Checks a program, and tells what it might do, without evaluating any of it.
import type { Effect, Fault, Review } from '../model/review.js'
import { queryTime } from '../model/time.js'
import { type FluxError, FluxSyntaxError } from './errors.js'
import { refusalOf } from './interpreter/compiler.js'
import { Context, type Environment } from './interpreter/context.js'
import { loadProgram, type Program } from './interpreter/program.js'
import { mayCall } from './library/effects.js'
import type { Entry } from './library/library.js'
import { LIBRARY } from './packages.js'
import type { CallExpression, File } from './syntax/ast.js'
import { defaultImportName } from './syntax/parser.js'
import { nodesOf } from './syntax/walk.js'
import type { Analysis, Meaning } from './types/analysis.js'
import { inferProgram } from './types/check.js'

/** The first error of syntax, or else those of names and types. */
export async function reviewFlux(program: Program, environment: Environment): Promise<Review> {
  const context = new Context(environment, queryTime())
  await LIBRARY.load(LIBRARY.paths)
  try {
    const files = await loadProgram(program, LIBRARY, context)
    const { analysis, errors } = await context.inTurns(
      inferProgram(files, LIBRARY, (count) => context.step(count)),
    )
    return { errors: [...errors, ...refusalsIn(analysis)].map(faultOf), effects: effectsIn(files, analysis) }
  } catch (error) {
    return { errors: [syntaxFaultOf(error)], effects: [] }
  }
}

/** At most one, since the parser stops there. */
export function syntaxFaultsIn(query: string, environment: Environment): Promise<Fault[]> {
  return loadProgram({ query }, LIBRARY, new Context(environment, queryTime())).then(
    () => [],
    (error: unknown) => [syntaxFaultOf(error)],
  )
}

/** Throws on whatever else it is given. */
function syntaxFaultOf(error: unknown): Fault {
  if (error instanceof FluxSyntaxError) return faultOf(error)
  throw error
}

const faultOf = ({ detail, span }: FluxError): Fault => ({ message: detail, ...span })

function refusalsIn({ meanings }: Analysis): FluxError[] {
  return [...meanings].flatMap(([{ span }, meaning]) =>
    meaning.kind === 'library' && meaning.entry.member.kind === 'refused'
      ? [refusalOf(meaning.entry, meaning.entry.member.reason, span)]
      : [],
  )
}

/** Whatever the program names counts, whether or not it would come to call it. */
function effectsIn(files: readonly File[], { meanings }: Analysis): Effect[] {
  const nodes = files.flatMap(({ body }) => body).flatMap(({ value }) => [...nodesOf(value)])
  const harmless = new Set(
    nodes.flatMap((node) =>
      node.kind === 'call' && sendsNothing(node, meanings.get(node.callee)) ? node.callee : [],
    ),
  )
  const named = new Set(
    [...meanings].flatMap(([node, meaning]) => (harmless.has(node) ? [] : entriesOf(meaning))),
  )
  return [...named].flatMap((entry) =>
    (['writes', 'sends'] as const)
      .filter((kind) => mayCall(entry, LIBRARY, kind))
      .map((kind) => ({ kind, subject: `${nameOf(entry)}()` })),
  )
}

/** Whether it lacks the one argument with which its function would send, as `csv.from(csv: text)` does. */
function sendsNothing(call: CallExpression, callee: Meaning | undefined): boolean {
  const member = callee?.kind === 'library' ? callee.entry.member : undefined
  if (member?.kind !== 'builtin' || member.sendsWith === undefined) return false
  return call.arguments.every(({ name }) => name !== member.sendsWith)
}

/** A package that is passed around as a record may have any of its members called. */
function entriesOf(meaning: Meaning): Entry[] {
  if (meaning.kind === 'package') return LIBRARY.entriesOf(meaning.path)
  return meaning.kind === 'library' ? [meaning.entry] : []
}

function nameOf(entry: Entry): string {
  return LIBRARY.visible(entry.name) === entry ? entry.name : `${defaultImportName(entry.path)}.${entry.name}`
}
