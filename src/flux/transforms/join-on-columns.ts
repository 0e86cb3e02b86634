import { compareText } from '../../model/series.js'
import { FluxError } from '../errors.js'
import { type Arguments, expectType } from '../library/arguments.js'
import { builtin, type Packages } from '../library/define.js'
import { type StepContext, streamOf } from '../plan/node.js'
import type { Column } from '../tables/column.js'
import { type Flow, flowOf } from '../tables/flow.js'
import { GroupKey, sortedByLabel } from '../tables/group-key.js'
import { holdTables, sortedByKey } from '../tables/key-order.js'
import type { Memory } from '../tables/memory.js'
import { partitionRows, rowIdentity, sortTable } from '../tables/ordering.js'
import { Table } from '../tables/table.js'
import type { Stream } from '../values/value.js'

/** Joins every table of one stream with every table of another, where they can have equal cells in the columns. */
class Joiner {
  constructor(
    readonly on: readonly string[],
    /** Of the two streams, to tell apart the columns that both have. */
    readonly names: readonly string[],
    readonly memory: Memory,
  ) {}

  *joinAll(allLefts: readonly Table[], allRights: readonly Table[]): Generator<Table> {
    const [lefts, rights] = [allLefts, allRights].map((tables) =>
      tables
        .filter((table) => this.on.every((label) => table.find(label) !== undefined))
        .map((table) => sortTable(table, { columns: this.on, descending: false })),
    )
    const keyed = this.on.filter((label) =>
      [lefts, rights].every((tables) => tables.every(({ key }) => key.has(label))),
    )
    const idOf = (table: Table): string => new GroupKey(keyed.map((label) => table.get(label))).id
    const partners = new Map<string, Table[]>()
    for (const right of rights) {
      const tables = partners.get(idOf(right)) ?? []
      partners.set(idOf(right), tables)
      tables.push(right)
    }
    for (const left of lefts)
      for (const right of partners.get(idOf(left)) ?? []) yield this.#join(left, right)
  }

  #join(left: Table, right: Table): Table {
    const [ours, theirs] = [left, right].map((table) => this.on.map((label) => table.get(label)))
    const leftRows: number[] = []
    const rightRows: number[] = []
    if (ours.every(({ type }, at) => type === theirs[at].type)) {
      const partners = partitionRows(theirs, right.length)
      const identityOf = rowIdentity(ours)
      for (let row = 0; row < left.length; row++) {
        if (ours.some((column) => column.isNull(row))) continue
        for (const partner of partners.get(identityOf(row)) ?? []) {
          leftRows.push(row)
          rightRows.push(partner)
        }
        this.memory.expect(leftRows.length)
      }
    }
    const merged = (fromLeft: readonly Column[], fromRight: readonly Column[]): Column[] => {
      const columns = [fromLeft, fromRight].flatMap((side, at) =>
        side.map((column) => {
          const isShared = !this.on.includes(column.label) && (at === 0 ? right : left).find(column.label)
          return isShared ? column.renamed(`${column.label}_${this.names[at]}`) : column
        }),
      )
      return sortedByLabel(
        columns.filter(({ label }, at) => columns.findIndex((other) => other.label === label) === at),
      )
    }
    const key = new GroupKey(merged(left.key.columns, right.key.columns))
    const columns = merged(left.take(leftRows).columns, right.take(rightRows).columns)
    return new Table(
      key,
      columns.map((column) => key.find(column.label) ?? column),
      leftRows.length,
    )
  }
}

function join(args: Arguments): Stream {
  const on = args.list('on', 'string').sort(compareText)
  const method = args.optional('method', 'string') ?? 'inner'
  const entries = args
    .get('tables', 'record')
    .entries()
    .sort(([a], [b]) => compareText(a, b))
  if (on.length === 0) throw new FluxError("at least one column in 'on' column list is required")
  if (method !== 'inner') throw new FluxError(`${method} is not a valid join type`)
  if (entries.length !== 2) throw new FluxError('joins currently must only have two parents')
  const names = entries.map(([name]) => name)
  async function joinAll(run: StepContext, left: Flow, right: Flow): Promise<Table[]> {
    const { context, memory } = run
    const sides = [await holdTables(left, run), await holdTables(right, run)]
    const joined: Table[] = []
    for (const table of new Joiner(on, names, memory).joinAll(sides[0], sides[1])) {
      if (table.length > 0) memory.holdPiece(joined[joined.push(table) - 1])
      await context.pause()
    }
    for (const table of [...sides.flat(), ...joined]) memory.releasePiece(table)
    return joined
  }
  const run = (run: StepContext, left: Flow, right: Flow): Flow =>
    sortedByKey(
      flowOf(() => joinAll(run, left, right)),
      run,
    )
  return streamOf(args, { run }, ...entries.map(([name, stream]) => expectType(stream, 'stream', name)))
}

export const JOIN_ON_COLUMNS: Packages = {
  universe: {
    join: builtin('(<-tables: A, ?on: [string], ?method: string) => stream[B] where A: Record', join),
  },
}
