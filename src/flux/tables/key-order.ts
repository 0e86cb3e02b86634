import {
  type Batches,
  chained,
  eachPiece,
  type Flow,
  flowOf,
  holdPieces,
  Outbox,
  type Output,
  type Resources,
} from './flow.js'
import type { GroupKey } from './group-key.js'
import { Table, unifyPieces } from './table.js'

type KeyOrder = (a: GroupKey, b: GroupKey) => number
type Join = (pieces: readonly Table[]) => Output | Promise<Output>

/** Splits sorted pieces where the comparison tells them apart. */
function* neighbours(pieces: readonly Table[], compare: KeyOrder): Generator<Table[]> {
  for (let start = 0, end = 1; start < pieces.length; start = end++) {
    while (end < pieces.length && compare(pieces[start].key, pieces[end].key) === 0) end++
    yield pieces.slice(start, end)
  }
}

function compareKeys(a: GroupKey, b: GroupKey): number {
  return a === b ? 0 : a.compare(b)
}

/** Holding more rows than this is worth a look at the list of series, which may show that it is not needed. */
const FEW_ROWS = 500_000

/** Joins tables that have equal keys, and gives them in the order of their keys. That may mean holding them all. */
export function sortedByKey(
  input: Flow,
  resources: Resources,
  compare: KeyOrder = compareKeys,
  join: Join = unifyPieces,
): Flow {
  const { foreseeKeys } = input
  return {
    batches: inKeyOrder(input, resources, compare, join),
    scattered: false,
    foreseeKeys: foreseeKeys && (async () => (await foreseeKeys()).toSorted(compare)),
  }
}

async function* inKeyOrder(input: Flow, { memory }: Resources, compare: KeyOrder, join: Join): Batches {
  const { foreseeKeys } = input
  const send = (sorted: readonly Table[]): Batches => joined(neighbours(sorted, compare), memory, join)
  const pieces: Table[] = []
  let rows = 0
  let arrivesInOrder: boolean | undefined
  for await (const batch of input.batches) {
    for (const piece of batch) {
      memory.holdPiece(piece)
      pieces.push(piece)
      rows += piece.length
    }
    if (foreseeKeys && rows > Math.min(FEW_ROWS, memory.limits.maxRowsInMemory / 4)) {
      arrivesInOrder ??= (await foreseeKeys()).every(
        (key, at, keys) => at === 0 || compare(keys[at - 1], key) <= 0,
      )
    }
    if (!arrivesInOrder) continue
    const open = pieces.findIndex(({ key }) => compare(key, pieces[pieces.length - 1].key) === 0)
    yield* send(pieces.splice(0, open))
  }
  yield* send(pieces.sort((a, b) => compare(a.key, b.key)))
}

async function* joined(tables: Iterable<Table[]>, memory: Resources['memory'], join: Join): Batches {
  const outbox = new Outbox()
  for (const table of tables) {
    for (const piece of table) memory.releasePiece(piece)
    const output = join(table)
    outbox.add(output instanceof Promise ? await output : output)
    if (outbox.isFull) yield* outbox.drain()
  }
  yield* outbox.drain()
}

/** Like `sortedByKey`, where the pieces of a table become one, which `sort` then treats as a single run. */
export function mergedByKey(input: Flow, resources: Resources): Flow {
  return sortedByKey(input, resources, compareKeys, (pieces) => Table.concat(unifyPieces(pieces)))
}

/**
 * Where one of InfluxDB's streaming steps changes a table's key, the next step never learns that the table has
 * ended. Such tables come last, joined and in the order of their keys.
 */
export function withRekeyedLast(
  input: Flow,
  resources: Resources,
  isRekeyed: (key: GroupKey) => boolean,
): Flow {
  if (input.scattered) return input
  const late: Table[] = []
  const prompt = eachPiece(input, resources, (piece) => {
    if (!isRekeyed(piece.key)) return piece
    resources.memory.holdPiece(late[late.push(piece) - 1])
    return undefined
  })
  const rest = flowOf(() => {
    for (const piece of late) resources.memory.releasePiece(piece)
    return late
  })
  return { ...chained([prompt, sortedByKey(rest, resources)]), scattered: false }
}

/** Whole tables, one after another. */
export function gathered(input: Flow, resources: Resources): Flow {
  return input.scattered ? sortedByKey(input, resources) : input
}

/** All tables of a flow, which count as held until they are released. */
export async function holdTables(input: Flow, resources: Resources): Promise<Table[]> {
  const pieces = await holdPieces(gathered(input, resources), resources)
  const tables = Array.from(
    neighbours(pieces, (a, b) => (a === b ? 0 : 1)),
    Table.concat,
  )
  for (const piece of pieces) resources.memory.releasePiece(piece)
  for (const table of tables) resources.memory.holdPiece(table)
  return tables
}
