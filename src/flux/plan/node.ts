import type { Bucket } from '../../model/bucket.js'
import { NANOSECONDS, type TimeRange } from '../../model/time.js'
import { limitError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { type BuiltinMember, builtin, type Member } from '../library/define.js'
import type { Span } from '../syntax/ast.js'
import { eachTable, type Flow, type Output, type Resources } from '../tables/flow.js'
import { inArrivalOrder } from '../tables/in-arrival-order.js'
import { sortedByKey } from '../tables/key-order.js'
import type { Table } from '../tables/table.js'
import { Stream } from '../values/value.js'

export type BucketName = { readonly name: string } | { readonly id: string }

/** What a step has at hand while it runs. */
export interface StepContext extends Resources {
  /** The range that the step's output lies in, unless no `range` precedes it. */
  readonly bounds: TimeRange | undefined
  bucket(name: BucketName): Promise<Bucket>
}

/** One operation on streams. Those that the planner looks for are classes. */
export interface Step {
  run(run: StepContext, ...inputs: Flow[]): Flow
  /** By default, those of its inputs. */
  bounds?(ofInputs: TimeRange | undefined): TimeRange | undefined
  /** A bucket that must exist, which is checked before anything runs. */
  readonly bucket?: BucketName
  /** Whether running it again for each consumer is better than holding its output. */
  readonly isRepeatable?: boolean
  /** Whether it runs even if nothing uses its output. */
  readonly hasEffect?: boolean
}

/** The call that made a node, for errors and `explain`. */
export interface Site {
  readonly functionName: string
  readonly span?: Span
}

/** A stream as a value of the language: a step, and the streams that it takes. Nothing runs until the end. */
export class PlanNode extends Stream {
  readonly depth: number

  constructor(
    readonly step: Step,
    readonly inputs: readonly PlanNode[],
    readonly site: Site,
  ) {
    super()
    this.depth = inputs.reduce((deepest, input) => Math.max(deepest, input.depth), 0) + 1
  }
}

/** A call of `aggregateWindow` makes this many steps. */
const STEPS_PER_CALL = 5

export function streamOf(args: Arguments, step: Step, ...inputs: Stream[]): PlanNode {
  const node = new PlanNode(step, inputs as PlanNode[], args.site)
  const { limits } = args.context.environment
  if (node.depth > limits.maxQueryDepth * STEPS_PER_CALL) {
    throw limitError('the length of a pipeline', limits, 'maxQueryDepth')
  }
  if (step.hasEffect) args.context.effects.push(node)
  return node
}

/** The stream after each of the steps in turn. */
export function piped(args: Arguments, input: Stream, ...steps: Step[]): Stream {
  return steps.reduce((stream, step) => streamOf(args, step, stream), input)
}

type StepMaker = (args: Arguments) => Step | Step[]

/** Declares a function of the piped `tables` and further parameters, written as in a Flux signature. */
export function transformation(parameters: string, makeSteps: StepMaker): Member {
  return typedTransformation(
    `(<-tables: stream[A]${parameters && ', '}${parameters}) => stream[B]`,
    makeSteps,
  )
}

/** Like `transformation`, for a function whose rows keep their columns. */
export function selection(parameters: string, makeSteps: StepMaker): BuiltinMember {
  return typedTransformation(
    `(<-tables: stream[A]${parameters && ', '}${parameters}) => stream[A]`,
    makeSteps,
  )
}

/** For a function whose signature tells more about its rows. */
export function typedTransformation(signature: string, makeSteps: StepMaker): BuiltinMember {
  return builtin(signature, (args) => piped(args, args.get('tables', 'stream'), ...[makeSteps(args)].flat()))
}

type TableFunction = (table: Table, run: StepContext) => Output | Promise<Output>

/** A function of each whole table. Its output comes in the order of group keys, as with most of InfluxDB's. */
export function perTable(transform: TableFunction): Step {
  return {
    run: (run, input) =>
      sortedByKey(
        eachTable(input, run, (table) => transform(table, run)),
        run,
      ),
  }
}

/** For the functions that InfluxDB runs as their rows arrive, and that so leave the order of tables alone. */
export function perTableInOrder(transform: (table: Table, run: StepContext) => Table | Promise<Table>): Step {
  return {
    run: (run, input) =>
      (input.scattered ? inArrivalOrder : eachTable)(input, run, (table) => transform(table, run)),
  }
}

export function columnArgument(args: Arguments, name = 'column', fallback = '_value'): string {
  return args.optional(name, 'string') ?? fallback
}

export function columnsArgument(args: Arguments): string[] {
  return args.optionalList('columns', 'string') ?? ['_value']
}

/** The `unit` argument in nanoseconds, by default a second. */
export function unitArgument(args: Arguments, name = 'unit'): bigint {
  return args.optional(name, 'duration')?.approximateNanoseconds ?? NANOSECONDS.s
}
