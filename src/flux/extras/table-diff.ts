// Compares two streams, table by table. Tables that differ come out as their rows, each marked in `_diff` as wanted
// but missing (`-`), unwanted (`+`) or common to both (empty).
import { FluxError } from '../errors.js'
import type { Step, StepContext } from '../plan/node.js'
import { type Cell, Column } from '../tables/column.js'
import { type Flow, flowOf } from '../tables/flow.js'
import { holdTables } from '../tables/key-order.js'
import { mergeSchemas, Table } from '../tables/table.js'

const MARK = '_diff'
const TOLERANCE = 1e-6
/** This many pairs of rows take as much memory as a row. */
const PAIRS_PER_ROW = 32

/** The two tables of one group key. One of them may be missing. */
export interface TablePair {
  want?: Table
  got?: Table
}

/** A step that takes the wanted stream and the one that came, and holds both. */
export function comparing(compare: (pair: TablePair, run: StepContext) => Promise<Table | undefined>): Step {
  return {
    run: (run: StepContext, want: Flow, got: Flow): Flow =>
      flowOf(async () => {
        const pairs = new Map<string, TablePair>()
        for (const table of await holdTables(want, run)) pairs.set(table.key.id, { want: table })
        for (const table of await holdTables(got, run))
          pairs.set(table.key.id, { got: table, ...pairs.get(table.key.id) })
        const output: Table[] = []
        for (const pair of pairs.values()) {
          const table = await compare(pair, run)
          if (table !== undefined) output.push(table)
          for (const held of Object.values(pair)) run.memory.releasePiece(held)
        }
        return output.sort((a, b) => a.key.compare(b.key))
      }),
  }
}

export async function differenceOf(pair: TablePair, run: StepContext): Promise<Table | undefined> {
  const { key } = (pair.want ?? pair.got) as Table
  if (key.has(MARK)) throw new FluxError(`the group key cannot hold the column ${MARK}`)
  const sides = [pair.want, pair.got].map((table) => table ?? Table.empty(key, []))
  const schema = mergeSchemas(sides[0].columns, sides[1].columns).filter(
    ({ label }) => label !== MARK && !key.has(label),
  )
  const [want, got] = sides.map((table) => table.conformed(schema, key))
  const areSame = (wanted: number, gotten: number): boolean =>
    want.columns.every((column, at) => areClose(column.at(wanted), got.columns[at].at(gotten)))
  let [wanted, gotten] = [want.length, got.length]
  while (wanted > 0 && gotten > 0 && areSame(wanted - 1, gotten - 1))
    [wanted, gotten] = [wanted - 1, gotten - 1]
  if (wanted + gotten === 0) return undefined

  const edits = await editsOf(wanted, gotten, areSame, run)
  for (let row = wanted; row < want.length; row++) edits.push({ mark: '', row })
  const rows = Table.concat([want, got]).take(
    edits.map(({ mark, row }) => (mark === '+' ? want.length + row : row)),
  )
  const marks = Column.ofCells(
    MARK,
    'string',
    edits.map(({ mark }) => mark),
  )
  return new Table(key, [marks, ...key.columns, ...rows.columns], edits.length)
}

function areClose(a: Cell, b: Cell): boolean {
  // InfluxDB asks whether two floats are too far apart, which a NaN never is.
  return typeof a === 'number' && typeof b === 'number' ? !(Math.abs(a - b) > TOLERANCE) : a === b
}

interface Edit {
  readonly mark: '' | '-' | '+'
  /** In the table that came for `+`, and otherwise in the wanted one. */
  readonly row: number
}

/** By the longest common subsequence. Which of several such InfluxDB picks shows in the answer, so no library fits. */
async function editsOf(
  wanted: number,
  gotten: number,
  areSame: (wanted: number, gotten: number) => boolean,
  { context, memory }: StepContext,
): Promise<Edit[]> {
  memory.expect(Math.ceil((wanted * gotten) / PAIRS_PER_ROW))
  const isMissing = new Uint8Array(wanted * gotten)
  let lengths = new Uint32Array(gotten + 1)
  for (let w = 0; w < wanted; w++) {
    const next = new Uint32Array(gotten + 1)
    for (let g = 0; g < gotten; g++) {
      next[g + 1] = areSame(w, g) ? lengths[g] + 1 : Math.max(lengths[g + 1], next[g])
      isMissing[w * gotten + g] = Number(lengths[g + 1] > next[g])
    }
    lengths = next
    await context.pause()
  }
  const edits: Edit[] = []
  for (let w = wanted - 1, g = gotten - 1; w >= 0 || g >= 0; ) {
    if (w >= 0 && g >= 0 && areSame(w, g)) {
      edits.push({ mark: '', row: w-- })
      g--
    } else if (g < 0 || (w >= 0 && isMissing[w * gotten + g] === 1)) edits.push({ mark: '-', row: w-- })
    else edits.push({ mark: '+', row: g-- })
  }
  return edits.reverse()
}
