import { type Limits, overLimit } from '../../model/limits.js'
import { FluxError } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import type { Column } from './column.js'
import type { GroupKey } from './group-key.js'
import { mergeSchemas, Table, unifyPieces } from './table.js'

/** Pieces travel in batches, so that many small tables do not each cost a promise at every step. */
export type Batches = AsyncIterable<readonly Table[]>

/** A stream of tables, as it runs. A piece without rows still makes its table exist. */
export interface Flow {
  readonly batches: Batches
  /**
   * After `map` or `group`, the pieces of a table may lie apart and differ in their columns, and tables have no
   * order yet. Otherwise they follow one another, with the same columns and the same key object.
   */
  readonly scattered: boolean
}

/** What a step makes of a piece or a table. */
export type Output = Table | readonly Table[] | undefined

const BATCH_ROWS = 32_768
/** A piece takes at least as much memory and time as this many rows. */
const PIECE_OVERHEAD = 16

function weightOf(piece: Table): number {
  return Math.max(piece.length, PIECE_OVERHEAD)
}

/** Counts the rows that a query holds. */
export class Memory {
  #rows = 0

  constructor(readonly limits: Limits) {}

  /** Refuses rows that could not be held, before they are made. */
  expect(rows: number): void {
    if (this.#rows + rows <= this.limits.maxRowsInMemory) return
    throw new FluxError(overLimit('the number of rows held in memory', this.limits, 'maxRowsInMemory'))
  }

  expectPieces(count: number): void {
    this.expect(count * PIECE_OVERHEAD)
  }

  hold(rows: number): void {
    this.expect(rows)
    this.#rows += rows
  }

  release(rows: number): void {
    this.#rows -= rows
  }

  holdPiece(piece: Table): void {
    this.hold(weightOf(piece))
  }

  releasePiece(piece: Table): void {
    this.release(weightOf(piece))
  }
}

export interface Resources {
  readonly context: Context
  readonly memory: Memory
}

/** Fills batches, and cuts long tables so that no later step works long without a pause. */
export class Outbox {
  #pieces: Table[] = []
  #weight = 0

  get isFull(): boolean {
    return this.#weight >= BATCH_ROWS
  }

  add(output: Output): void {
    if (output instanceof Table) {
      let start = 0
      do {
        this.#pieces.push(output.slice(start, start + BATCH_ROWS))
        start += BATCH_ROWS
      } while (start < output.length)
      this.#weight += weightOf(output)
    } else if (output !== undefined) for (const piece of output) this.add(piece)
  }

  *drain(): Generator<readonly Table[]> {
    const pieces = this.#pieces
    this.#pieces = []
    this.#weight = 0
    for (let start = 0, end = 0; start < pieces.length; start = end) {
      for (let weight = 0; weight < BATCH_ROWS && end < pieces.length; end++) weight += weightOf(pieces[end])
      yield pieces.slice(start, end)
    }
  }
}

/** Tables that are whole and in order, made when they are first asked for. */
export function flowOf(make: () => Output | Promise<Output>): Flow {
  async function* batches(): Batches {
    const outbox = new Outbox()
    outbox.add(await make())
    yield* outbox.drain()
  }
  return { batches: batches(), scattered: false }
}

export function scattered({ batches }: Flow): Flow {
  return { batches, scattered: true }
}

/** Holds nothing. */
export function eachPiece(
  input: Flow,
  { context }: Resources,
  transform: (piece: Table) => Output | Promise<Output>,
): Flow {
  async function* batches(): Batches {
    const outbox = new Outbox()
    for await (const batch of input.batches) {
      for (const piece of batch) {
        const output = transform(piece)
        outbox.add(output instanceof Promise ? await output : output)
        if (outbox.isFull) yield* outbox.drain()
      }
      yield* outbox.drain()
      await context.pause()
    }
  }
  return { batches: batches(), scattered: input.scattered }
}

/** Takes in the pieces of one table. */
export interface Collector {
  add(piece: Table): Output | Promise<Output>
  /** The schema has the columns of all pieces. */
  finish(schema: readonly Column[]): Output | Promise<Output>
}

interface OpenTable {
  readonly key: GroupKey
  readonly collector: Collector
  schema: readonly Column[]
}

/** Runs a collector for each table. Those of a scattered flow finish at its end, in order of first appearance. */
export function collect(
  input: Flow,
  { context, memory }: Resources,
  open: (key: GroupKey) => Collector,
): Flow {
  async function* batches(): Batches {
    const outbox = new Outbox()
    const waiting = new Map<string, OpenTable>()
    let current: OpenTable | undefined
    let currentKey: GroupKey | undefined
    for await (const batch of input.batches) {
      for (const piece of batch) {
        const { key } = piece
        if (current === undefined || key !== currentKey) {
          if (current !== undefined && !input.scattered) {
            const output = current.collector.finish(current.schema)
            outbox.add(output instanceof Promise ? await output : output)
          }
          const known = input.scattered ? waiting.get(key.id) : undefined
          current = known ?? {
            key,
            collector: open(key),
            schema: (input.scattered ? piece.take([]) : piece).columns,
          }
          currentKey = key
          if (input.scattered && known === undefined) {
            memory.hold(PIECE_OVERHEAD)
            waiting.set(key.id, current)
          }
        }
        if (input.scattered) current.schema = mergeSchemas(current.schema, piece.columns)
        const output = current.collector.add(piece)
        outbox.add(output instanceof Promise ? await output : output)
        if (outbox.isFull) yield* outbox.drain()
      }
      yield* outbox.drain()
      await context.pause()
    }
    memory.release(waiting.size * PIECE_OVERHEAD)
    for (const table of input.scattered ? waiting.values() : current ? [current] : []) {
      const output = table.collector.finish(table.schema)
      outbox.add(output instanceof Promise ? await output : output)
      if (outbox.isFull) yield* outbox.drain()
    }
    yield* outbox.drain()
  }
  return { batches: batches(), scattered: false }
}

/** Holds the pieces of a table until it is whole, and gives them the same columns. */
export function eachTableInPieces(
  input: Flow,
  resources: Resources,
  transform: (pieces: readonly Table[]) => Output | Promise<Output>,
): Flow {
  const { memory } = resources
  return collect(input, resources, (key) => {
    let pieces: Table[] = []
    return {
      add(piece: Table): undefined {
        memory.holdPiece(piece)
        pieces.push(piece)
      },
      finish(schema: readonly Column[]): Output | Promise<Output> {
        const whole = input.scattered ? pieces.map((piece) => piece.conformed(schema, key)) : pieces
        pieces = []
        for (const piece of whole) memory.releasePiece(piece)
        return transform(whole)
      },
    }
  })
}

export function eachTable(
  input: Flow,
  resources: Resources,
  transform: (table: Table) => Output | Promise<Output>,
): Flow {
  return eachTableInPieces(input, resources, (pieces) => transform(Table.concat(pieces)))
}

/** Reads a flow to its end. The pieces count as held until they are released. */
export async function holdPieces({ batches }: Flow, { memory }: Resources): Promise<Table[]> {
  const pieces: Table[] = []
  for await (const batch of batches) {
    for (const piece of batch) {
      memory.holdPiece(piece)
      pieces.push(piece)
    }
  }
  return pieces
}

/** Splits sorted pieces where the comparison tells them apart. */
function* neighbours(
  pieces: readonly Table[],
  compare: (a: GroupKey, b: GroupKey) => number,
): Generator<Table[]> {
  for (let start = 0, end = 1; start < pieces.length; start = end++) {
    while (end < pieces.length && compare(pieces[start].key, pieces[end].key) === 0) end++
    yield pieces.slice(start, end)
  }
}

function compareKeys(a: GroupKey, b: GroupKey): number {
  return a === b ? 0 : a.compare(b)
}

/** Holds everything, joins tables that have equal keys, and gives them in the order of their keys. */
export function sortedByKey(
  input: Flow,
  resources: Resources,
  compare: (a: GroupKey, b: GroupKey) => number = compareKeys,
  join: (pieces: readonly Table[]) => Output = unifyPieces,
): Flow {
  async function* batches(): Batches {
    const outbox = new Outbox()
    const pieces = await holdPieces(input, resources)
    pieces.sort((a, b) => compare(a.key, b.key))
    for (const table of neighbours(pieces, compare)) {
      for (const piece of table) resources.memory.releasePiece(piece)
      outbox.add(join(table))
      if (outbox.isFull) yield* outbox.drain()
    }
    yield* outbox.drain()
  }
  return { batches: batches(), scattered: false }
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

/** One flow after another. */
export function chained(flows: readonly Flow[]): Flow {
  async function* batches(): Batches {
    for (const flow of flows) yield* flow.batches
  }
  return { batches: batches(), scattered: true }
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
