import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import type { Member, Packages } from '../library/define.js'
import {
  columnArgument,
  columnsArgument,
  perTable,
  type Step,
  type StepContext,
  selection,
  transformation,
} from '../plan/node.js'
import type { Column } from '../tables/column.js'
import { collect, eachPiece, eachTableInPieces, type Flow } from '../tables/flow.js'
import { perKey } from '../tables/group-key.js'
import { gathered, sortedByKey } from '../tables/key-order.js'
import { mergeRuns, type RowOrder, sortPieces, sortTable } from '../tables/ordering.js'
import { rowCountOf, Table, unifyPieces } from '../tables/table.js'
import { atOnce, withPauses } from '../tables/work.js'
import { total } from './aggregates.js'
import { Group } from './group.js'
import { Selector } from './selectors.js'

export class Sort implements Step {
  constructor(readonly order: RowOrder) {}

  run(run: StepContext, input: Flow): Flow {
    return eachTableInPieces(gathered(input, run), run, (pieces) => {
      return rowCountOf(pieces) === 0 ? pieces[0] : withPauses(sortPieces(pieces, this.order), run.context)
    })
  }
}

export class Limit implements Step {
  constructor(
    readonly count: number,
    readonly offset = 0,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const seenByKey = new Map<string, { rows: number }>()
    const seenOf = perKey((key) => {
      if (!input.scattered) return { rows: 0 }
      const seen = seenByKey.get(key.id) ?? { rows: 0 }
      seenByKey.set(key.id, seen)
      return seen
    })
    return eachPiece(input, run, (piece) => {
      const seen = seenOf(piece.key)
      const start = this.offset - seen.rows
      seen.rows += piece.length
      // A table that ends before the offset disappears, unless it was empty anyway.
      if (this.count > 0 && piece.length > 0 && start >= piece.length) return undefined
      return start + this.count > 0 ? piece.slice(start, start + this.count) : piece.take([])
    })
  }
}

/** `sort` and `limit` in one step, which holds no more than it keeps. As in InfluxDB, empty tables disappear. */
export class SortedLimit implements Step {
  constructor(
    readonly order: RowOrder,
    readonly count: number,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const { order, count } = this
    return collect(input, run, (key) => {
      /** The best rows of the runs that are complete, then those of the run that is arriving. */
      let kept: Table[] = []
      let origin: object | undefined
      const keep = (tables: Table[]): void => {
        run.memory.release(rowCountOf(kept))
        run.memory.hold(rowCountOf(tables))
        kept = tables
      }
      const merged = (): Table[] =>
        kept.length < 2 ? kept : [atOnce(mergeRuns(unifyPieces(kept), order, count))]
      return {
        add(piece: Table): undefined {
          if (piece.length === 0 || count === 0) return
          const continues = piece.origin === origin
          const rows = continues ? Table.concat(unifyPieces([kept[kept.length - 1], piece])) : piece
          origin = piece.origin
          keep([...(continues ? kept.slice(0, -1) : merged()), sortTable(rows, order, count)])
        },
        finish(schema: readonly Column[]): Table | undefined {
          const [table] = merged()
          keep([])
          return table?.conformed(schema, key)
        },
      }
    })
  }
}

export class Tail implements Step {
  constructor(
    readonly count: number,
    readonly offset: number,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const { count, offset } = this
    const output = collect(input, run, (key) => {
      const pieces: Table[] = []
      let rows = 0
      return {
        add(piece: Table): undefined {
          run.memory.holdPiece(piece)
          pieces.push(piece)
          rows += piece.length
          while (pieces.length > 1 && rows - pieces[0].length >= count + offset) {
            rows -= pieces[0].length
            run.memory.releasePiece(pieces[0])
            pieces.shift()
          }
        },
        finish(schema: readonly Column[]): Table {
          for (const piece of pieces) run.memory.releasePiece(piece)
          const table = Table.concat(pieces.map((piece) => piece.conformed(schema, key)))
          return table.slice(rows - offset - count, rows - offset)
        },
      }
    })
    return sortedByKey(output, run)
  }
}

function countOf(count: bigint): number {
  return Math.min(Math.max(Number(count), 0), 2 ** 48)
}

function offsetArgument(args: Arguments): number {
  const offset = args.optional('offset', 'int') ?? 0n
  if (offset < 0n) throw new FluxError(`offset cannot be negative (${offset})`)
  return countOf(offset)
}

function limit(args: Arguments): Step {
  return new Limit(countOf(args.get('n', 'int')), offsetArgument(args))
}

function sample(args: Arguments): Step {
  const every = Number(args.get('n', 'int'))
  const position = Number(args.optional('pos', 'int') ?? -1n)
  const label = columnArgument(args)
  if (every <= 0) throw new FluxError(`n must be a positive integer, but was ${every}`)
  if (position >= every) throw new FluxError(`pos must be less than n, but ${position} >= ${every}`)
  return perTable((table) => {
    const first = position < 0 ? Math.floor(Math.random() * every) : position
    table.get(label)
    return table.where((row) => row % every === first)
  })
}

function extremes(descending: boolean): Member {
  return selection('n: int, ?columns: [string]', (args) => [
    new Sort({ columns: columnsArgument(args), descending }),
    limit(args),
  ])
}

/** Reduces each group to a row, and keeps the best of those. */
function ranking(descending: boolean, reducer: (column: string) => Step): Member {
  return transformation('n: int, ?column: string, ?groupColumns: [string]', (args) => [
    new Group(args.optionalList('groupColumns', 'string') ?? []),
    reducer(columnArgument(args)),
    new Group([]),
    new Sort({ columns: [columnArgument(args)], descending }),
    limit(args),
  ])
}

function preview(args: Arguments): Step[] {
  const tableCount = countOf(args.optional('ntables', 'int') ?? 5n)
  const firstTables: Step = {
    run(run: StepContext, input: Flow): Flow {
      const ids = new Set<string>()
      return eachPiece(input, run, (piece) => {
        if (ids.size < tableCount) ids.add(piece.key.id)
        return ids.has(piece.key.id) ? piece : undefined
      })
    },
  }
  return [firstTables, new Limit(countOf(args.optional('nrows', 'int') ?? 5n))]
}

export const SORTING: Packages = {
  universe: {
    sort: selection(
      '?columns: [string], ?desc: bool',
      (args) =>
        new Sort({ columns: columnsArgument(args), descending: args.optional('desc', 'bool') ?? false }),
    ),
    limit: selection('n: int, ?offset: int', limit),
    tail: selection(
      'n: int, ?offset: int',
      (args) => new Tail(countOf(args.get('n', 'int')), offsetArgument(args)),
    ),
    sample: selection('n: int, ?pos: int, ?column: string', sample),
    top: extremes(true),
    bottom: extremes(false),
    highestMax: ranking(true, (column) => new Selector('max', column)),
    highestAverage: ranking(true, (column) => total('mean', column)),
    highestCurrent: ranking(true, (column) => new Selector('last', column)),
    lowestMin: ranking(false, (column) => new Selector('min', column)),
    lowestAverage: ranking(false, (column) => total('mean', column)),
    lowestCurrent: ranking(false, (column) => new Selector('last', column)),
  },
  experimental: { preview: selection('?nrows: int, ?ntables: int', preview) },
}
