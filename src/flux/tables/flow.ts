import type { Context } from '../interpreter/context.js'
import type { Column } from './column.js'
import type { GroupKey } from './group-key.js'
import { type Memory, PIECE_OVERHEAD, weightOf } from './memory.js'
import { mergeSchemas, Table } from './table.js'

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
  /** Asks storage for the keys that may come, in the order in which they will, where that can be known. */
  readonly foreseeKeys?: () => Promise<readonly GroupKey[]>
}

/** What a step makes of a piece or a table. */
export type Output = Table | readonly Table[] | undefined

const BATCH_ROWS = 32_768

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
  return { batches: made(make), scattered: false }
}

async function* made(make: () => Output | Promise<Output>): Batches {
  const outbox = new Outbox()
  outbox.add(await make())
  yield* outbox.drain()
}

export function scattered(flow: Flow): Flow {
  return { ...flow, scattered: true }
}

/** For a step that keeps the order of pieces, and whose keys follow from those of its input alone. */
export function foreseen(
  output: Flow,
  { foreseeKeys }: Flow,
  keyOf = (key: GroupKey): GroupKey => key,
): Flow {
  return foreseeKeys ? { ...output, foreseeKeys: async () => (await foreseeKeys()).map(keyOf) } : output
}

/** Holds nothing. */
export function eachPiece(
  input: Flow,
  resources: Resources,
  transform: (piece: Table) => Output | Promise<Output>,
): Flow {
  return { batches: transformed(input, resources, transform), scattered: input.scattered }
}

async function* transformed(
  input: Flow,
  { context }: Resources,
  transform: (piece: Table) => Output | Promise<Output>,
): Batches {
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
export function collect(input: Flow, resources: Resources, open: (key: GroupKey) => Collector): Flow {
  return { batches: collected(input, resources, open), scattered: false }
}

async function* collected(
  input: Flow,
  { context, memory }: Resources,
  open: (key: GroupKey) => Collector,
): Batches {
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

/** One flow after another. */
export function chained(flows: readonly Flow[]): Flow {
  return { batches: batchesOfAll(flows), scattered: true }
}

async function* batchesOfAll(flows: readonly Flow[]): Batches {
  for (const flow of flows) yield* flow.batches
}
