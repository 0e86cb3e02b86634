import type { Packages } from '../library/define.js'
import { type StepContext, transformation, typedTransformation } from '../plan/node.js'
import { DEFAULT_RESULT, Yield } from '../plan/results.js'
import { eachPiece, type Flow } from '../tables/flow.js'
import { gathered } from '../tables/key-order.js'

const PASS = transformation('', () => ({ run: (_: StepContext, input: Flow): Flow => input }))

export const RESULTS: Packages = {
  universe: {
    yield: typedTransformation(
      '(<-tables: stream[A], ?name: string) => stream[A]',
      (args) => new Yield(args.optional('name', 'string') ?? DEFAULT_RESULT),
    ),
  },
  'internal/debug': {
    pass: PASS,
    opaque: PASS,
    slurp: transformation('', () => ({ run: (run: StepContext, input: Flow): Flow => gathered(input, run) })),
    sink: transformation('', () => ({
      run: (run: StepContext, input: Flow): Flow => eachPiece(input, run, () => undefined),
    })),
  },
}
