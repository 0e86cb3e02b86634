import { FluxError } from '../errors.js'
import { type Arguments, expectType } from '../library/arguments.js'
import { builtin, type Packages } from '../library/define.js'
import { timeArgument } from '../library/time-arguments.js'
import { type StepContext, streamOf } from '../plan/node.js'
import { Column } from '../tables/column.js'
import { flowOf } from '../tables/flow.js'
import { GroupKey, NO_KEY } from '../tables/group-key.js'
import { RecordCollector } from '../tables/rows.js'
import { Table } from '../tables/table.js'
import { boundColumns } from '../transforms/window.js'
import type { Stream } from '../values/value.js'

const FROM_ROWS = builtin('(<-rows: [A]) => stream[A] where A: Record', (args) => {
  const rows = args.list('rows', 'record')
  if (rows.length === 0) throw new FluxError('rows must be non-empty')
  const records = new RecordCollector()
  for (const row of rows) records.add(row)
  const table = new Table(NO_KEY, records.columns(), rows.length, records)
  return streamOf(args, { run: () => flowOf(() => table) })
})

/** Evenly spaced rows. The bounds are in the key, though the table has no columns for them. */
function generate(args: Arguments): Stream {
  const [start, stop] = [timeArgument(args, 'start'), timeArgument(args, 'stop')]
  const count = args.get('count', 'int')
  const call = args.get('fn', 'function').bind(['n'])
  if (count <= 0n) throw new FluxError('count must be positive')
  const make = async ({ context, memory }: StepContext): Promise<Table> => {
    memory.expect(Number(count))
    const [times, values] = [0, 1].map(() => new BigInt64Array(Number(count)))
    await context.eachRow(times.length, (row) => {
      times[row] = start + BigInt(row) * ((stop - start) / count)
      values[row] = expectType(call([BigInt(row)]), 'int', 'fn')
    })
    const columns = [Column.ofTimes('_time', times), Column.of('_value', values)]
    return new Table(new GroupKey(boundColumns({ start, stop })), columns, times.length)
  }
  return streamOf(args, { run: (run) => flowOf(() => make(run)) })
}

export const GENERATED_DATA: Packages = {
  array: { from: FROM_ROWS },
  'experimental/array': { from: FROM_ROWS },
  generate: {
    from: builtin(
      '(start: A, stop: A, count: int, fn: (n: int) => int) => stream[B] where A: Timeable',
      generate,
    ),
  },
}
