import { compareText } from '../../model/series.js'
import { FluxError } from '../errors.js'
import { builtin, type Packages } from '../library/define.js'
import { type Step, type StepContext, selection, streamOf } from '../plan/node.js'
import type { Column } from '../tables/column.js'
import { chained, eachPiece, type Flow, scattered } from '../tables/flow.js'
import { GroupKey, withColumns } from '../tables/group-key.js'
import { gathered, mergedByKey } from '../tables/key-order.js'
import { partitionRows } from '../tables/ordering.js'
import type { Table } from '../tables/table.js'

/** Splits a piece by some of its columns, which become the key. The parts come in the order of their keys. */
export function splitBy(piece: Table, columns: readonly Column[]): Table[] {
  if (piece.length === 0) return []
  const varying = columns.filter(({ values }) => values !== undefined)
  if (varying.length === 0) return [piece.reshaped(piece.columns, new GroupKey(columns))]
  const parts = Array.from(partitionRows(varying, piece.length).values(), (rows) => {
    const key = new GroupKey(columns.map((column) => column.constantAt(rows[0])))
    const part = rows.length === 1 ? piece.row(rows[0]) : piece.take(rows)
    return part.reshaped(withColumns(part.columns, key.columns), key)
  })
  return parts.sort((a, b) => a.key.compare(b.key))
}

export class Group implements Step {
  constructor(
    readonly columns: readonly string[],
    readonly mode: 'by' | 'except' = 'by',
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const labels = new Set(this.columns.toSorted(compareText))
    const output = eachPiece(input, run, (piece) => {
      const columns = piece.columns.filter(({ label }) => labels.has(label) === (this.mode === 'by'))
      if (!columns.every(({ label }) => piece.key.has(label))) return splitBy(piece, columns)
      const order = this.mode === 'by' ? [...labels] : columns.map(({ label }) => label)
      const key = order.flatMap((label) => (piece.find(label) && piece.key.find(label)) ?? [])
      return piece.reshaped(piece.columns, new GroupKey(key))
    })
    return scattered(output)
  }
}

export function extendGroupKey(labels: readonly string[]): Step {
  return {
    run(run: StepContext, input: Flow): Flow {
      const output = eachPiece(gathered(input, run), run, (piece) => {
        for (const label of labels) piece.get(label)
        const columns = piece.columns.filter(({ label }) => piece.key.has(label) || labels.includes(label))
        return splitBy(piece, columns)
      })
      return mergedByKey(output, run)
    },
  }
}

const UNION: Step = {
  run: (run, ...inputs) => mergedByKey(chained(inputs), run),
}

export const GROUPING: Packages = {
  universe: {
    group: selection('?columns: [string], ?mode: string', (args) => {
      const mode = args.optional('mode', 'string') ?? 'by'
      if (mode !== 'by' && mode !== 'except')
        throw new FluxError('invalid group mode: must be "by" or "except"')
      return new Group(args.optionalList('columns', 'string') ?? [], mode)
    }),
    union: builtin('(tables: [stream[A]]) => stream[A]', (args) => {
      const streams = args.list('tables', 'stream')
      if (streams.length < 2) throw new FluxError('union must have at least two streams as input')
      return streamOf(args, UNION, ...streams)
    }),
  },
  experimental: {
    group: selection('columns: [string], mode: string', (args) => {
      const mode = args.get('mode', 'string')
      if (mode !== 'extend') throw new FluxError(`invalid group mode "${mode}": must be "extend"`)
      return extendGroupKey(args.list('columns', 'string'))
    }),
  },
}
