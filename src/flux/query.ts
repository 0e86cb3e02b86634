import { messageOf } from '../model/errors.js'
import type { ReadPlan } from '../model/scan.js'
import { queryTime } from '../model/time.js'
import { concealed, withoutSecrets } from './concealment.js'
import { CsvEncoder, type Dialect } from './csv/encoder.js'
import { FluxError } from './errors.js'
import { Context, type Environment } from './interpreter/context.js'
import { evaluateProgram, type Program } from './interpreter/program.js'
import { LIBRARY } from './packages.js'
import { Execution } from './plan/execution.js'
import type { PlanNode } from './plan/node.js'
import { PROFILE_RESULT, Profile } from './plan/profile.js'
import { resultsOf } from './plan/results.js'
import { explain } from './planner/explain.js'
import { plan } from './planner/planner.js'
import { flowOf } from './tables/flow.js'
import { gathered } from './tables/key-order.js'
import type { Table } from './tables/table.js'

export type { Dialect, Environment }

export interface FluxRequest extends Program {
  readonly now?: bigint
  readonly dialect?: Dialect
}

const PLAIN_CSV: Dialect = { header: true, delimiter: ',', annotations: [] }

interface PreparedQuery {
  readonly names: readonly string[]
  /** One for each name. */
  readonly roots: readonly PlanNode[]
  readonly execution: Execution
  /** Absent unless the query enables a profiler. */
  readonly profile?: Profile
}

function contextOf(request: FluxRequest, environment: Environment): Context {
  return new Context(environment, request.now ?? queryTime())
}

async function prepare(request: FluxRequest, context: Context): Promise<PreparedQuery> {
  const started = new Profile(context)
  const streams = (await evaluateProgram(request, LIBRARY, context)) as PlanNode[]
  // A task may only send requests. InfluxDB sends them and then fails the run, which here would be repeated for ever.
  const onlySends = streams.length === 0 && context.maySend && context.environment.run !== undefined
  const results = onlySends ? new Map<string, PlanNode>() : resultsOf(streams)
  const profile = started.enabled.length > 0 ? started : undefined
  if (profile === undefined) started.stop()
  profile?.endPhase('compile')
  const roots = await plan([...results.values()], context)
  const execution = await Execution.prepare(roots, context, profile)
  profile?.endPhase('plan')
  return { names: [...results.keys()], roots, execution, profile }
}

/** As opposed to a store that failed, an abort, or a limit, after which the rows so far are only part of the answer. */
function isFaultOfQuery(error: unknown): boolean {
  return error instanceof FluxError && error.code === 'invalid' && !error.isLimit
}

/**
 * Gives the answer as annotated CSV. A failure before the first chunk is thrown. A later one is written as a table,
 * and unless it is a fault of the query it is thrown as well, since many clients take that table for a row.
 */
export async function* runFlux(request: FluxRequest, environment: Environment): AsyncIterable<Uint8Array> {
  const context = contextOf(request, environment)
  try {
    yield* encoded(await prepare(request, context), request.dialect ?? PLAIN_CSV)
  } catch (error) {
    throw withoutSecrets(error, context)
  }
}

async function* encoded(
  { names, roots, execution, profile }: PreparedQuery,
  dialect: Dialect,
): AsyncIterable<Uint8Array> {
  const flows = roots.map((root) => gathered(execution.flowOf(root), execution))
  if (profile) flows.push(flowOf(() => profile.tables()))
  const encoder = new CsvEncoder(dialect)
  let hasBegun = false
  try {
    for (const [at, flow] of flows.entries()) {
      encoder.startResult(names[at] ?? PROFILE_RESULT)
      for await (const batch of flow.batches) {
        for (const chunk of encoder.add(batch)) {
          hasBegun = true
          yield chunk
        }
        await execution.context.pause()
      }
      encoder.endResult()
    }
  } catch (error) {
    if (!hasBegun) throw error
    encoder.addError(concealed(messageOf(error), execution.context))
    if (!isFaultOfQuery(error)) {
      yield encoder.take()
      throw error
    }
  }
  yield encoder.take()
}

/** Gives the answer's tables in pieces, each with the name of its result. The pieces of a table share their key. */
export async function* fluxPieces(
  request: FluxRequest,
  environment: Environment,
): AsyncIterable<readonly [result: string, piece: Table]> {
  const context = contextOf(request, environment)
  const { names, roots, execution } = await prepare(request, context)
  const flows = roots.map((root) => gathered(execution.flowOf(root), execution))
  for (const [at, flow] of flows.entries()) {
    for await (const batch of flow.batches) {
      for (const piece of batch) yield [names[at], piece]
      await context.pause()
    }
  }
}

/** Runs a program for what it writes and sends, and drops its results. */
export async function performFlux(request: FluxRequest, environment: Environment): Promise<void> {
  await perform(request, contextOf(request, environment))
}

/** Runs a program for what its reads cost. The result blanks the secrets that it has read out of any text. */
export async function rehearseFlux(
  request: FluxRequest,
  environment: Environment,
): Promise<(text: string) => string> {
  const context = contextOf(request, { ...environment, isExplaining: true })
  await perform(request, context)
  return (text) => concealed(text, context)
}

async function perform(request: FluxRequest, context: Context): Promise<void> {
  try {
    const { roots, execution } = await prepare(request, context)
    for (const flow of roots.map((root) => execution.flowOf(root)))
      for await (const _ of flow.batches) await context.pause()
    if (context.postponedFailure) throw context.postponedFailure
  } catch (error) {
    throw withoutSecrets(error, context)
  }
}

/** The statements that the query would send to the store, and what it would then do with their rows. */
export async function explainFlux(request: FluxRequest, environment: Environment): Promise<ReadPlan> {
  const context = contextOf(request, { ...environment, isExplaining: true })
  const shown = (line: string): string => concealed(line, context)
  try {
    const { statements, clientSteps } = await explain((await prepare(request, context)).execution)
    return { statements: statements.map(shown), clientSteps: clientSteps.map(shown) }
  } catch (error) {
    throw withoutSecrets(error, context)
  }
}
