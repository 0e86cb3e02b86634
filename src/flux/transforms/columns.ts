import { FluxError } from '../errors.js'
import { type Arguments, expectType } from '../library/arguments.js'
import type { Packages } from '../library/define.js'
import { type Step, type StepContext, transformation } from '../plan/node.js'
import type { Column } from '../tables/column.js'
import { eachPiece, type Flow, foreseen } from '../tables/flow.js'
import { GroupKey } from '../tables/group-key.js'
import { gathered, mergedByKey, sortedByKey } from '../tables/key-order.js'
import { constantOf, isTrue } from '../tables/rows.js'
import { duplicateColumn, type Table } from '../tables/table.js'
import type { FluxFunction } from '../values/function.js'

/** A column's new label, or undefined to drop it. */
type Relabeling = (label: string) => string | undefined

/** Renames and drops columns. Tables whose keys become equal are joined. */
class Relabel implements Step {
  constructor(
    readonly relabel: Relabeling,
    /** Columns that every table must have. */
    readonly required: readonly string[] = [],
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const labels = new Map<string, string | undefined>()
    const tables = gathered(input, run)
    const output = eachPiece(tables, run, (piece) => {
      const unknown = piece.columns.filter(({ label }) => !labels.has(label))
      if (unknown.length === 0) return this.#apply(piece, labels)
      const learn = (at: number): void => void labels.set(unknown[at].label, this.relabel(unknown[at].label))
      return run.context.eachRow(unknown.length, learn).then(() => this.#apply(piece, labels))
    })
    return sortedByKey(this.withForesight(output, tables), run)
  }

  protected withForesight(output: Flow, _input: Flow): Flow {
    return output
  }

  #apply(piece: Table, labels: ReadonlyMap<string, string | undefined>): Table {
    for (const label of this.required) piece.get(label)
    const columns: Column[] = []
    const key: Column[] = []
    let isRenamed = false
    for (const column of piece.columns) {
      const label = labels.get(column.label)
      if (label === undefined) continue
      isRenamed ||= label !== column.label
      if (isRenamed && columns.some((other) => other.label === label)) throw duplicateColumn(label)
      columns.push(column.renamed(label))
      const keyed = piece.key.find(column.label)
      if (keyed !== undefined) key.push(keyed.renamed(label))
    }
    const relabeled = piece.reshaped(columns, new GroupKey(key))
    return columns.length === 0 ? relabeled.take([]) : relabeled
  }
}

/** `keep` or `drop` with a list of columns. */
export class PickColumns extends Relabel {
  constructor(
    readonly columns: readonly string[],
    readonly keeps: boolean,
  ) {
    super((label) => (columns.includes(label) === keeps ? label : undefined))
  }

  protected override withForesight(output: Flow, input: Flow): Flow {
    return foreseen(
      output,
      input,
      ({ columns }) => new GroupKey(columns.filter(({ label }) => this.relabel(label) !== undefined)),
    )
  }
}

export class Duplicate implements Step {
  constructor(
    readonly source: string,
    readonly target: string,
  ) {}

  run(run: StepContext, input: Flow): Flow {
    const { source, target } = this
    const output = eachPiece(gathered(input, run), run, (piece) => {
      const { key } = piece
      const copy = piece.with(piece.get(source).renamed(target))
      if (!key.has(target)) return copy
      const keyed = key.find(source)?.renamed(target)
      const others = key.columns.filter(({ label }) => label !== target)
      return copy.reshaped(copy.columns, keyed ? key.with(keyed) : new GroupKey(others))
    })
    return sortedByKey(output, run)
  }
}

function setColumns(columns: readonly Column[]): Step {
  return {
    run(run: StepContext, input: Flow): Flow {
      const output = eachPiece(gathered(input, run), run, (piece) => {
        const key = piece.key.with(...columns.filter(({ label }) => piece.key.has(label)))
        return piece.reshaped(piece.with(...columns).columns, key)
      })
      return mergedByKey(output, run)
    },
  }
}

/** Returns the function, or undefined where `columns` was given instead. */
function functionInsteadOfColumns(args: Arguments): FluxFunction | undefined {
  const fn = args.optional('fn', 'function')
  if ((fn === undefined) === (args.find('columns') === undefined)) {
    throw new FluxError('exactly one of "columns" and "fn" must be given')
  }
  return fn
}

function keepOrDrop(args: Arguments, keeps: boolean): Step {
  const fn = functionInsteadOfColumns(args)
  if (fn !== undefined)
    return new Relabel((column) => (isTrue(fn.call({ column })) === keeps ? column : undefined))
  return new PickColumns(args.list('columns', 'string'), keeps)
}

function rename(args: Arguments): Step {
  const fn = functionInsteadOfColumns(args)
  if (fn !== undefined) return new Relabel((column) => expectType(fn.call({ column }), 'string', 'fn'))
  const entries = args.get('columns', 'record').entries()
  const labels = new Map(entries.map(([label, value]) => [label, expectType(value, 'string', 'columns')]))
  return new Relabel((label) => labels.get(label) ?? label, [...labels.keys()])
}

const CHOICE = '?columns: [string], ?fn: (column: string) => bool'

export const COLUMNS: Packages = {
  universe: {
    keep: transformation(CHOICE, (args) => keepOrDrop(args, true)),
    drop: transformation(CHOICE, (args) => keepOrDrop(args, false)),
    rename: transformation('?columns: C, ?fn: (column: string) => string', rename),
    duplicate: transformation(
      'column: string, as: string',
      (args) => new Duplicate(args.get('column', 'string'), args.get('as', 'string')),
    ),
    set: transformation('key: string, value: string', (args) =>
      setColumns([constantOf(args.get('key', 'string'), args.get('value', 'string'))]),
    ),
  },
  experimental: {
    set: transformation('o: C', (args) => {
      const entries = args.get('o', 'record').entries()
      return setColumns(entries.map(([label, value]) => constantOf(label, value)))
    }),
  },
}
