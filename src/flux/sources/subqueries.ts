// Functions that plan and run a stream in the middle of a program, so that the rest can use its rows as values.
import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { builtin, type Packages } from '../library/define.js'
import { Execution } from '../plan/execution.js'
import { type PlanNode, type Step, streamOf } from '../plan/node.js'
import { plan } from '../planner/planner.js'
import { eachPiece, type Flow, flowOf, holdPieces } from '../tables/flow.js'
import type { GroupKey } from '../tables/group-key.js'
import { gathered } from '../tables/key-order.js'
import { isTrue, RowCursor, valueOfCell } from '../tables/rows.js'
import { Table } from '../tables/table.js'
import { recordOf, snapshotOf } from '../values/record.js'
import type { Value } from '../values/value.js'

/** What `tableFind` returns. */
class FoundTable implements Step {
  constructor(readonly table: Table) {}

  run(): Flow {
    return flowOf(() => this.table)
  }
}

/** Runs a stream to its end in the middle of the program. */
async function runNow(
  args: Arguments,
  parameter: string,
  keeps: (key: GroupKey) => Promise<boolean>,
): Promise<Table[]> {
  const roots = await plan([args.get(parameter, 'stream') as PlanNode], args.context)
  const execution = await Execution.prepare(roots, args.context)
  const tables = gathered(execution.flowOf(roots[0]), execution)
  return holdPieces(
    eachPiece(tables, execution, async (piece) => ((await keeps(piece.key)) ? piece : undefined)),
    execution,
  )
}

/** Hands on the first table whose key passes `fn`, if there is one. */
function withFoundTable(args: Arguments, use: (table: Table | undefined) => Value): Value {
  const { context } = args
  const fn = args.get('fn', 'function')
  let found: GroupKey | undefined
  const isFound = async (key: GroupKey): Promise<boolean> => {
    const record = new RowCursor().moveTo(key.columns)
    if (found === undefined && isTrue(await context.settle(() => fn.call({ key: record })))) found = key
    return key === found
  }
  const stream = context.wait(async () => {
    const pieces = await runNow(args, 'tables', isFound)
    return pieces.length === 0 ? null : streamOf(args, new FoundTable(Table.concat(pieces)))
  })
  return use(stream === null ? undefined : tableOf(stream))
}

function tableOf(stream: Value): Table {
  const { step } = stream as PlanNode
  if (step instanceof FoundTable) return step.table
  throw new FluxError('expected a table from tableFind, but got a stream')
}

function columnOf(table: Table, label: string): Value[] {
  const column = table.get(label)
  return column.cells(table.length).map((cell) => valueOfCell(cell, column.type))
}

function recordAt(table: Table | undefined, row: bigint): Value | undefined {
  if (table === undefined || row < 0n || row >= table.length) return undefined
  return snapshotOf(new RowCursor().moveTo(table.columns, Number(row)))
}

const FIND = '<-tables: stream[A], fn: (key: B) => bool'

export const SUBQUERIES: Packages = {
  universe: {
    tableFind: builtin(`(${FIND}) => stream[A]`, (args) =>
      withFoundTable(args, (table) => {
        if (table === undefined) throw new FluxError('no table found', { code: 'not found' })
        return streamOf(args, new FoundTable(table))
      }),
    ),
    findColumn: builtin(`(${FIND}, column: string) => [C]`, (args) => {
      const label = args.get('column', 'string')
      return withFoundTable(args, (table) => (table?.find(label) ? columnOf(table, label) : []))
    }),
    findRecord: builtin(`(${FIND}, idx: int) => A where A: Record`, (args) =>
      withFoundTable(args, (table) => recordAt(table, args.get('idx', 'int')) ?? recordOf([])),
    ),
    getColumn: builtin('(<-table: stream[A], column: string) => [B]', (args) =>
      columnOf(tableOf(args.get('table', 'stream')), args.get('column', 'string')),
    ),
    getRecord: builtin('(<-table: stream[A], idx: int) => A where A: Record', (args) => {
      const record = recordAt(tableOf(args.get('table', 'stream')), args.get('idx', 'int'))
      if (record === undefined) throw new FluxError(`index out of bounds: ${args.get('idx', 'int')}`)
      return record
    }),
  },
  experimental: {
    chain: builtin('(first: stream[A], second: stream[B]) => stream[B]', (args) =>
      args.context.wait(async () => {
        await runNow(args, 'first', async () => false)
        return args.get('second', 'stream')
      }),
    ),
  },
}
