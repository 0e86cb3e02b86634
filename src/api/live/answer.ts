// A live query's answer is kept as JSON text, a string for each row. So rows are cheap to compare, and what has changed can
// be sent as it is.
import { groupBy } from '../../compute/collections/collections.js'
import { Pacer } from '../../compute/scheduling/pacer.js'
import { isShifting, isTableNumber, type LiveColumn } from '../../model/live.js'

export interface AnswerTable {
  readonly columns: readonly LiveColumn[]
  /** By the position of their column. */
  readonly constants: ReadonlyMap<number, string>
  readonly rows: readonly string[]
}

/** Encodes the edits that turn one answer into another, as the `tables` of a message. */
export async function editsBetween(
  before: readonly AnswerTable[],
  after: readonly AnswerTable[],
): Promise<string> {
  const pacer = new Pacer()
  const sources = sourcesOf(before, after)
  const edits: string[] = []
  for (const [at, table] of after.entries()) {
    const from = sources[at]
    edits.push(from === undefined ? wholeTable(table) : editOf(before[from], from, table))
    if (pacer.due(table.rows.length)) await pacer.pause()
  }
  return `[${edits.join(',')}]`
}

export function wholeAnswer(tables: readonly AnswerTable[]): string {
  return `[${tables.map(wholeTable).join(',')}]`
}

export function isSameAnswer(a: readonly AnswerTable[], b: readonly AnswerTable[]): boolean {
  const isSame = ({ rows }: AnswerTable, at: number): boolean =>
    rows.length === b[at].rows.length &&
    rows.every((row, each) => row === b[at].rows[each]) &&
    identityOf(a[at]) === identityOf(b[at])
  return a.length === b.length && a.every(isSame)
}

/** For each new table, the old one of the same series. Where windows are tables, one with the same bounds is preferred. */
function sourcesOf(before: readonly AnswerTable[], after: readonly AnswerTable[]): (number | undefined)[] {
  const [byBounds, bySeries] = [isTableNumber, isShifting].map((ignored) => {
    const known = groupBy(before.keys(), (at) => identityOf(before[at], ignored))
    return (table: AnswerTable): number | undefined => known.get(identityOf(table, ignored))?.[0]
  })
  return after.map((table) => byBounds(table) ?? bySeries(table))
}

function identityOf({ columns, constants }: AnswerTable, ignored?: typeof isShifting): string {
  const cells = Array.from(constants, ([at, cell]) => (ignored?.(columns[at], at) ? at : `${at}:${cell}`))
  return `${JSON.stringify(columns)}${cells}`
}

function wholeTable({ columns, constants, rows }: AnswerTable): string {
  return `{"columns":${JSON.stringify(columns)},"constants":${objectOf([...constants])},"rows":[${rows}]}`
}

function editOf(old: AnswerTable, from: number, { constants, rows }: AnswerTable): string {
  const changed = [...constants].filter(([at, cell]) => old.constants.get(at) !== cell)
  return `{"from":${from},"constants":${objectOf(changed)},"rows":[${rowEdits(old.rows, rows)}]}`
}

function objectOf(cells: readonly (readonly [number, string])[]): string {
  return `{${cells.map(([at, cell]) => `"${at}":${cell}`)}}`
}

/** Gives each run of rows that the old table has by its place there. */
function rowEdits(old: readonly string[], rows: readonly string[]): string[] {
  const edits: string[] = []
  let places: Map<string, number> | undefined
  for (let row = 0, next = 0; row < rows.length; ) {
    // Most rows follow the same row as before, and often all do, which saves indexing the old ones.
    if (old[next] !== rows[row]) places ??= new Map(old.map((text, at) => [text, at]))
    const at = old[next] === rows[row] ? next : places?.get(rows[row])
    if (at === undefined) {
      edits.push(rows[row++])
      continue
    }
    for (next = at; row < rows.length && old[next] === rows[row]; next++) row++
    edits.push(`{"at":${at},"count":${next - at}}`)
  }
  return edits
}
