import type { Page } from '../syntax/ast.js'
import type { Execution } from './execution.js'
import { concatFrames, type Frame, sliceRows } from './frames.js'
import { byGroup, type Group, groupOf } from './groups.js'
import { type MergeOrder, mergeFrames } from './merge.js'

/** At least one row of a group. */
export interface Block extends Frame {
  readonly group: Group
}

/**
 * Group by group, and within a group by time, both in the direction of the query. Blocks travel in batches, so
 * that many small groups do not each cost a promise at every stage.
 */
export type Blocks = AsyncIterable<readonly Block[]>

export const NO_BLOCKS: Blocks = { async *[Symbol.asyncIterator](): AsyncIterator<Block[]> {} }

const BATCH_CELLS = 8192
/** A block costs as much time as this many cells. */
const BLOCK_OVERHEAD = 32

export function inGroup(group: Group, { times, columns }: Frame): Block {
  return { group, times, columns }
}

/** Makes a stream of the blocks that each item gives. They are made on demand, with pauses between batches. */
export async function* streamOf<Item>(
  items: Iterable<Item>,
  blocksOf: (item: Item) => Iterable<Block>,
  { pacer }: Execution,
): Blocks {
  let batch: Block[] = []
  let cells = 0
  for (const item of items) {
    for (const block of blocksOf(item)) {
      batch.push(block)
      cells += BLOCK_OVERHEAD + block.times.length * block.columns.length
      if (cells < BATCH_CELLS) continue
      yield batch
      if (pacer.due(cells)) await pacer.pause()
      batch = []
      cells = 0
    }
  }
  if (batch.length > 0) yield batch
  if (pacer.due(cells)) await pacer.pause()
}

/** Makes a stream of blocks that are in no order, but each hold rows in order. */
export function interleave(blocks: Iterable<Block>, order: MergeOrder, execution: Execution): Blocks {
  const groups = byGroup(blocks, order.descending)
  return streamOf(groups, (members) => (members.length === 1 ? members : merged(members, order)), execution)
}

function* merged(members: readonly Block[], order: MergeOrder): Iterable<Block> {
  for (const frame of mergeFrames(members, order)) yield inGroup(members[0].group, frame)
}

/** A stream that is opened when it is first read. */
export async function* deferred(open: () => Promise<Blocks>): Blocks {
  yield* await open()
}

/** The streams that the items give, one after another. */
export async function* chained<Item>(
  items: AsyncIterable<Item>,
  open: (item: Item) => Blocks | Promise<Blocks>,
): Blocks {
  for await (const item of items) yield* await open(item)
}

/** Takes blocks in turn, and adds to `out` those that it has ready. */
export interface Stage {
  add(block: Block, out: Block[]): void
  end?(out: Block[]): void
}

export async function* through(blocks: Blocks, stage: Stage): Blocks {
  for await (const batch of blocks) {
    const out: Block[] = []
    for (const block of batch) stage.add(block, out)
    if (out.length > 0) yield out
  }
  const rest: Block[] = []
  stage.end?.(rest)
  if (rest.length > 0) yield rest
}

/** Changes each block, and leaves out those that become empty. */
export function mapBlocks(blocks: Blocks, change: (block: Block) => Frame): Blocks {
  return through(blocks, {
    add(block: Block, out: Block[]): void {
      const frame = change(block)
      if (frame.times.length > 0) out.push(inGroup(block.group, frame))
    },
  })
}

/** The same, with a function that is made anew for each group, and so may remember its earlier rows. */
export function mapGroups(blocks: Blocks, start: () => (block: Block) => Frame): Blocks {
  let id: string | undefined
  let change: (block: Block) => Frame
  return mapBlocks(blocks, (block) => {
    if (block.group.id !== id) [id, change] = [block.group.id, start()]
    return change(block)
  })
}

/** Blocks of one group that wait to be joined, and count against the limit on memory meanwhile. */
export class HeldBlocks {
  #parts: Block[] = []

  constructor(private readonly execution: Execution) {}

  /** Undefined while none is held. */
  get groupId(): string | undefined {
    return this.#parts[0]?.group.id
  }

  add(block: Block): void {
    this.execution.rows.hold(block.times.length)
    this.#parts.push(block)
  }

  /** Gives up what is held as one block, if there is anything. */
  flush(out: Block[]): void {
    const parts = this.#parts
    if (parts.length === 0) return
    const whole = parts.length === 1 ? parts[0] : inGroup(parts[0].group, concatFrames(parts))
    this.execution.rows.release(whole.times.length)
    this.#parts = []
    out.push(whole)
  }
}

/** One block for each group. */
export function wholeGroups(blocks: Blocks, execution: Execution): Blocks {
  const held = new HeldBlocks(execution)
  return through(blocks, {
    add(block: Block, out: Block[]): void {
      if (held.groupId !== block.group.id) held.flush(out)
      held.add(block)
    },
    end: (out) => held.flush(out),
  })
}

/** Each may hold a page of points. */
const STREAMS_AT_ONCE = 4

/** Reads the streams side by side and to their ends, and lends their whole groups to `use`. */
export async function* gathering(
  streams: readonly Blocks[],
  execution: Execution,
  use: (groups: Block[][]) => Blocks,
): Blocks {
  const groups = streams.map((): Block[] => [])
  const waiting = streams.entries()
  let [held, isOver] = [0, false]
  async function work(): Promise<void> {
    for (const [at, blocks] of waiting) {
      for await (const batch of wholeGroups(blocks, execution)) {
        if (isOver) return
        for (const block of batch) {
          execution.rows.hold(block.times.length)
          held += block.times.length
          groups[at].push(block)
        }
      }
    }
  }
  try {
    await Promise.all(Array.from({ length: STREAMS_AT_ONCE }, work))
    yield* use(groups)
  } finally {
    isOver = true
    execution.rows.release(held)
  }
}

/** Merges streams into one, whose groups have the given keys and no others. */
export function regroup(
  streams: readonly Blocks[],
  tagKeys: readonly string[],
  order: MergeOrder,
  execution: Execution,
): Blocks {
  execution.steps.add('merge the series of several sources or groups by time, in memory')
  return gathering(streams, execution, (groups) => {
    const blocks = groups.flat().map((block) => inGroup(groupOf(block.group, tagKeys), block))
    return interleave(blocks, order, execution)
  })
}

/** LIMIT and OFFSET, for each group. Where there can be only one, reading stops with its last row. */
export async function* limitRows(blocks: Blocks, { limit, offset }: Page, isOneGroup: boolean): Blocks {
  const end = limit === 0 ? Number.POSITIVE_INFINITY : offset + limit
  let id: string | undefined
  let passed = 0
  for await (const batch of blocks) {
    const kept: Block[] = []
    for (const block of batch) {
      if (block.group.id !== id) [id, passed] = [block.group.id, 0]
      const [from, to] = [Math.max(offset - passed, 0), Math.min(end - passed, block.times.length)]
      if (from < to) kept.push(inGroup(block.group, sliceRows(block, from, to)))
      passed += block.times.length
    }
    if (kept.length > 0) yield kept
    if (isOneGroup && passed >= end) return
  }
}
