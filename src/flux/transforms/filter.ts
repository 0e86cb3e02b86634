import { FluxError } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import type { Packages } from '../library/define.js'
import { type Step, type StepContext, typedTransformation } from '../plan/node.js'
import { eachPiece, type Flow, foreseen } from '../tables/flow.js'
import { isTrue, RowCursor, rowTypeChecker } from '../tables/rows.js'
import type { Table } from '../tables/table.js'
import type { FluxFunction } from '../values/function.js'

/** Returns a function that gives the rows of a piece for which `fn` holds. */
export function rowMatcher(fn: FluxFunction, context: Context): (piece: Table) => Promise<number[] | 'all'> {
  const cursor = new RowCursor()
  const values = [cursor]
  const test = fn.bind(['r'])
  const checkTypes = rowTypeChecker(fn)
  return async ({ columns, length }) => {
    const rows: number[] = []
    const visit = (row: number): void => {
      cursor.row = row
      if (isTrue(test(values))) rows.push(row)
    }
    checkTypes(columns)
    if (length === 0) return rows
    cursor.moveTo(columns)
    await context.eachRow(1, visit)
    if (!cursor.hasVaried && !context.maySend) return rows.length > 0 ? 'all' : rows
    await context.eachRow(length - 1, (row) => visit(row + 1))
    return rows.length === length ? 'all' : rows
  }
}

export class Filter implements Step {
  constructor(
    readonly fn: FluxFunction,
    readonly keepsEmpty = false,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const matchingRows = rowMatcher(this.fn, run.context)
    const output = eachPiece(input, run, async (piece) => {
      const rows = await matchingRows(piece)
      if (rows === 'all') return piece
      return rows.length > 0 || this.keepsEmpty ? piece.take(rows) : undefined
    })
    return foreseen(output, input)
  }
}

export const FILTERS: Packages = {
  universe: {
    filter: typedTransformation(
      '(<-tables: stream[A], fn: (r: A) => bool, ?onEmpty: string) => stream[A]',
      (args) => {
        const onEmpty = args.optional('onEmpty', 'string') ?? 'drop'
        if (onEmpty !== 'keep' && onEmpty !== 'drop')
          throw new FluxError(`onEmpty must be keep or drop, was "${onEmpty}"`)
        return new Filter(args.get('fn', 'function'), onEmpty === 'keep')
      },
    ),
  },
}
