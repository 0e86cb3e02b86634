// Runs the reads of a request's measurements, and gives their results in the measurements' order. A few are read one after
// another, and stream. Many are read in groups whose statements are joined, for as long as a group's answers fit in memory.

import { chainAhead } from '../../compute/scheduling/async.js'
import { hasCode } from '../../model/errors.js'
import { FEW_MEASUREMENTS } from '../schema/claim-batches.js'
import { JointShare, JointStore, TooLargeToJoin } from './joint-store.js'
import { MeasurementRead, type ReadContext } from './measurement-read.js'
import type { SplitRequest } from './planner.js'

/** Is called as each read, or each group of reads, begins. It gives the store to use, and hears of the steps. */
export type ReadObserver = (context: ReadContext) => Pick<ReadContext, 'store' | 'noteStep'>

export interface Reading<Result> {
  open(read: MeasurementRead): AsyncIterable<Result>
  readonly needsEveryField?: boolean
  readonly observe?: ReadObserver
}

const LARGEST_GROUP = 2000
const SHRINKING = 8

export async function* acrossMeasurements<Result>(
  { context, measurements }: SplitRequest,
  { open, needsEveryField, observe }: Reading<Result>,
): AsyncGenerator<Result, void> {
  const observed = (): ReadContext => (observe ? { ...context, ...observe(context) } : context)
  let done = 0
  let size =
    context.pushDown && context.tree.traits.isUniform ? Math.min(measurements.length, LARGEST_GROUP) : 0
  while (size > FEW_MEASUREMENTS && done < measurements.length) {
    const group = measurements.slice(done, done + size)
    const results = await readJointly(observed(), group, open)
    if (results) {
      yield* results
      done += group.length
    } else {
      size = Math.floor(size / SHRINKING)
    }
  }
  const plan = (name: string): Promise<MeasurementRead> =>
    MeasurementRead.plan(observed(), name, needsEveryField)
  yield* chainAhead(measurements.slice(done), (name) => readOne(plan(name), open))
}

async function* readOne<Result>(
  planning: Promise<MeasurementRead>,
  open: Reading<Result>['open'],
): AsyncGenerator<Result, void> {
  yield* open(await planning)
}

/** Undefined if the measurements must be read in smaller groups. */
async function readJointly<Result>(
  context: ReadContext,
  measurements: readonly string[],
  open: Reading<Result>['open'],
): Promise<Result[] | undefined> {
  const joint = new JointStore(context)
  const needsEveryField = true
  const plan = async (name: string): Promise<MeasurementRead> => {
    const store = new JointShare(joint, () => read.layout)
    const read: MeasurementRead = await MeasurementRead.plan(
      { ...context, store, isJoint: true },
      name,
      needsEveryField,
    )
    return read
  }
  // All are planned before any begins, so that their calls reach the joint store at the same moment.
  const reads = await Promise.all(measurements.map(plan))
  try {
    return (await Promise.all(reads.map((read) => collect(open(read))))).flat()
  } catch (error) {
    // A field that no layout shows, new or retired, may have two types among these measurements, which IoTDB refuses.
    if (
      error instanceof TooLargeToJoin ||
      hasCode(error, 'internal error') ||
      hasCode(error, 'unprocessable entity')
    )
      return undefined
    throw error
  }
}

async function collect<Result>(results: AsyncIterable<Result>): Promise<Result[]> {
  const all: Result[] = []
  for await (const result of results) all.push(result)
  return all
}
