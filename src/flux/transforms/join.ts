import { FluxError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { builtin, type Member, type Packages } from '../library/define.js'
import { type Step, type StepContext, streamOf } from '../plan/node.js'
import type { Expression } from '../syntax/ast.js'
import { type Column, compareCells } from '../tables/column.js'
import { type Flow, flowOf, scattered } from '../tables/flow.js'
import { type GroupKey, sortedByLabel } from '../tables/group-key.js'
import { holdTables } from '../tables/key-order.js'
import { sortTable } from '../tables/ordering.js'
import { propertiesRead, propertyOf, RecordCollector, RowCursor, resultTypesOf } from '../tables/rows.js'
import { Table } from '../tables/table.js'
import { Closure, type FluxFunction } from '../values/function.js'
import type { Stream } from '../values/value.js'

const METHODS = ['inner', 'left', 'right', 'full']

/** One of the two streams. */
interface Side {
  /** What the output function calls its rows. */
  readonly parameter: string
  readonly on: readonly string[]
  /** Whether its rows stay where they have no partner. */
  readonly isOuter: boolean
}

/** The rows of both tables that belong together, in the order of their join keys. -1 stands for a missing partner. */
function pairRows(
  tables: readonly Table[],
  sides: readonly Side[],
  { memory }: StepContext,
): [number[], number[]] {
  const [left, right] = tables
  const [ours, theirs] = tables.map((table, at) =>
    table.length === 0 ? [] : sides[at].on.map((label) => table.get(label)),
  )
  const compare = (a: readonly Column[], row: number, b: readonly Column[], other: number): number => {
    for (let at = 0; at < a.length; at++) {
      const [cell, otherCell] = [a[at].at(row), b[at].at(other)]
      const order = cell === null || a[at].type !== b[at].type ? -1 : compareCells(cell, otherCell)
      if (order !== 0) return order
    }
    return 0
  }
  const pairs: [number[], number[]] = [[], []]
  const add = (row: number, other: number): void => {
    pairs[0].push(row)
    memory.expect(pairs[1].push(other))
  }
  for (let row = 0, other = 0; row < left.length || other < right.length; ) {
    const order = row === left.length ? 1 : other === right.length ? -1 : compare(ours, row, theirs, other)
    if (order < 0 && sides[0].isOuter) add(row, -1)
    if (order > 0 && sides[1].isOuter) add(-1, other)
    if (order < 0) row++
    else if (order > 0) other++
    else {
      let end = other + 1
      while (end < right.length && compare(ours, row, theirs, end) === 0) end++
      for (; row < left.length && compare(ours, row, theirs, other) === 0; row++) {
        for (let partner = other; partner < end; partner++) add(row, partner)
      }
      other = end
    }
  }
  return pairs
}

/** Joins tables that have equal group keys, which the output must keep. */
class Join implements Step {
  constructor(
    readonly sides: readonly [Side, Side],
    readonly output: FluxFunction,
  ) {}

  run(run: StepContext, ...inputs: Flow[]): Flow {
    return scattered(flowOf(() => this.#joinAll(run, inputs)))
  }

  async #joinAll(run: StepContext, [left, right]: Flow[]): Promise<Table[]> {
    const held = [await holdTables(left, run), await holdTables(right, run)]
    const streams = held.map((tables) => tables.filter(({ length }) => length > 0))
    const byKey = streams.map((tables) => new Map(tables.map((table) => [table.key.id, table])))
    const schemas = streams.map((tables) => [
      ...new Map(tables.flatMap(({ columns }) => columns.map((column) => [column.label, column]))).values(),
    ])
    const joined: Table[] = []
    for (const [id, { key }] of new Map(byKey.flatMap((tables) => [...tables]))) {
      const tables = byKey.map((known, at) => known.get(id) ?? Table.empty(key, schemas[at]))
      if (joined.length === 0) this.#checkColumns(tables)
      const table = await this.#join(key, tables, run)
      run.memory.holdPiece(table)
      joined.push(table)
    }
    for (const table of [...held.flat(), ...joined]) run.memory.releasePiece(table)
    return joined.filter(({ length }) => length > 0)
  }

  #checkColumns(tables: readonly Table[]): void {
    for (const [at, { parameter, on }] of this.sides.entries()) {
      for (const label of [...on, ...propertiesRead(this.output, parameter)]) {
        if (tables[at].columns.length === 0) throw new FluxError('cannot join on an empty table')
        if (tables[at].find(label) === undefined) throw new FluxError(`table is missing label ${label}`)
      }
    }
  }

  async #join(key: GroupKey, unsorted: readonly Table[], run: StepContext): Promise<Table> {
    const { sides } = this
    const tables = unsorted.map((table, at) => sortTable(table, { columns: sides[at].on, descending: false }))
    const pairs = pairRows(tables, sides, run)
    const cursors = tables.map(({ columns }, at) =>
      new RowCursor().moveTo(columns.map((column) => key.find(column.label) ?? column.takeOrNull(pairs[at]))),
    )
    const call = this.output.bind(sides.map(({ parameter }) => parameter))
    const types = resultTypesOf(
      this.output,
      Object.fromEntries(sides.map(({ parameter }, at) => [parameter, tables[at].columns])),
    )
    const records = new RecordCollector()
    await run.context.eachRow(pairs[0].length, (row) => {
      for (const cursor of cursors) cursor.row = row
      records.add(call(cursors))
    })
    const table = new Table(key, sortedByLabel(records.columns(types)), pairs[0].length)
    return table.length === 0 ? table : table.with(...key.columns.map((column) => unchanged(column, table)))
  }
}

function unchanged(keyed: Column, table: Table): Column {
  const { label, type, constant } = keyed
  const column = table.find(label)
  if (column?.type === type && column.cells(table.length).every((cell) => cell === constant)) return keyed
  throw new FluxError(
    `join cannot modify group key: output record has a missing or invalid value for column '${label}:${type}'`,
  )
}

/** The columns of the left and of the right stream that `on` compares. */
function comparedColumns(on: FluxFunction): [string[], string[]] {
  const columns: [string[], string[]] = [[], []]
  const visit = (node: Expression): boolean => {
    if (node.kind === 'logical') return node.operator === 'and' && node.operands.every(visit)
    if (node.kind !== 'binary' || node.operator !== '==') return false
    return ['l', 'r'].every((parameter, at) => {
      const label = propertyOf(node.left, parameter) ?? propertyOf(node.right, parameter)
      return label !== undefined && columns[at].push(label) > 0
    })
  }
  if (on instanceof Closure && on.node.statements.length === 0 && visit(on.node.result)) return columns
  throw new FluxError(
    '`on` may only compare a column of `l` with one of `r` by ==, and join such comparisons by `and`',
  )
}

function joinTables(args: Arguments, method: string, [ours, theirs]: readonly string[][]): Stream {
  if (!METHODS.includes(method))
    throw new FluxError(`invalid method "${method}": must be one of ${METHODS.join(', ')}`)
  const sides: [Side, Side] = [
    { parameter: 'l', on: ours, isOuter: method === 'left' || method === 'full' },
    { parameter: 'r', on: theirs, isOuter: method === 'right' || method === 'full' },
  ]
  return streamOf(
    args,
    new Join(sides, args.get('as', 'function')),
    args.get('left', 'stream'),
    args.get('right', 'stream'),
  )
}

function declared(parameters: string, make: (args: Arguments) => Stream): Member {
  return builtin(
    `(<-left: stream[L], right: stream[R], as: (l: L, r: R) => A, ${parameters}) => stream[A]`,
    make,
  )
}

const ON = 'on: (l: L, r: R) => bool'

function joinBy(method?: string): Member {
  return declared(method ? ON : `${ON}, method: string`, (args) =>
    joinTables(args, method ?? args.get('method', 'string'), comparedColumns(args.get('on', 'function'))),
  )
}

export const JOINS: Packages = {
  join: {
    ...Object.fromEntries(METHODS.map((method) => [method, joinBy(method)])),
    tables: joinBy(),
    time: declared('?method: string', (args) =>
      joinTables(args, args.optional('method', 'string') ?? 'inner', [['_time'], ['_time']]),
    ),
  },
  experimental: {
    join: builtin(
      '(left: stream[L], right: stream[R], fn: (left: L, right: R) => A) => stream[A]',
      (args) => {
        const side = (parameter: string): Side => ({ parameter, on: ['_time'], isOuter: false })
        const step = new Join([side('left'), side('right')], args.get('fn', 'function'))
        return streamOf(args, step, args.get('left', 'stream'), args.get('right', 'stream'))
      },
    ),
  },
}
