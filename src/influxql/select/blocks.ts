import { compareText, type SeriesKey, tagValueOf } from '../../model/series.js'
import type { Page } from '../syntax/ast.js'
import type { Execution } from './execution.js'
import { concatFrames, type Frame, sliceRows } from './frames.js'
import { type MergeOrder, mergeFrames } from './merge.js'

/** A series of the result. It has every key of GROUP BY, with the empty string for a missing tag. */
export interface Group extends SeriesKey {
  /** Sorts as groups do. */
  readonly id: string
}

/** At least one row of a group. */
export interface Block extends Frame {
  readonly group: Group
}

/** Group by group, and within a group by time, both in the direction of the query. */
export type Blocks = AsyncIterable<Block>

export function groupOf(key: SeriesKey, tagKeys: readonly string[]): Group {
  const tags = tagKeys.map((name) => [name, tagValueOf(key, name) ?? ''] as const)
  const parts = [key.measurement, ...tags.map(([, value]) => value)]
  return {
    measurement: key.measurement,
    tags,
    id: parts.map((part) => part.replaceAll('\0', '\0\x01')).join('\0\0'),
  }
}

/** Sorts items into their groups, each of which keeps the order that they came in. */
export function byGroup<Item extends { readonly group: Group }>(
  items: Iterable<Item>,
  descending: boolean,
): Item[][] {
  const groups = new Map<string, Item[]>()
  for (const item of items) {
    const members = groups.get(item.group.id)
    if (members === undefined) groups.set(item.group.id, [item])
    else members.push(item)
  }
  return [...groups]
    .sort(([a], [b]) => (descending ? compareText(b, a) : compareText(a, b)))
    .map(([, members]) => members)
}

/** Makes a stream of blocks that are in no order, but each hold rows in order. */
export async function* interleave(blocks: Iterable<Block>, order: MergeOrder, { pacer }: Execution): Blocks {
  for (const members of byGroup(blocks, order.descending)) {
    for (const { times, columns } of mergeFrames(members, order)) {
      yield { group: members[0].group, times, columns }
      if (pacer.due(times.length * columns.length)) await pacer.pause()
    }
  }
}

/** For a stage that makes many rows of few, whose work the pacing of reads does not count. */
export async function* paced(blocks: Blocks, { pacer }: Execution): Blocks {
  for await (const block of blocks) {
    yield block
    if (pacer.due(block.times.length)) await pacer.pause()
  }
}

/** Changes each block, and leaves out those that become empty. */
export async function* mapBlocks(blocks: Blocks, change: (block: Block) => Frame): Blocks {
  for await (const block of blocks) {
    const { times, columns } = change(block)
    if (times.length > 0) yield { group: block.group, times, columns }
  }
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
    this.execution.hold(block.times.length)
    this.#parts.push(block)
  }

  /** Gives up what is held as one block, if there is anything. */
  *flush(): Iterable<Block> {
    if (this.#parts.length === 0) return
    const whole = { ...concatFrames(this.#parts), group: this.#parts[0].group }
    this.execution.release(whole.times.length)
    this.#parts = []
    yield whole
  }
}

/** One block for each group. */
export async function* wholeGroups(blocks: Blocks, execution: Execution): Blocks {
  const held = new HeldBlocks(execution)
  for await (const block of blocks) {
    if (held.groupId !== block.group.id) yield* held.flush()
    held.add(block)
  }
  yield* held.flush()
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
      for await (const block of wholeGroups(blocks, execution)) {
        if (isOver) return
        held += block.times.length
        execution.hold(block.times.length)
        groups[at].push(block)
      }
    }
  }
  try {
    await Promise.all(Array.from({ length: STREAMS_AT_ONCE }, work))
    yield* use(groups)
  } finally {
    isOver = true
    execution.release(held)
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
    const blocks = groups.flat().map((block) => ({ ...block, group: groupOf(block.group, tagKeys) }))
    return interleave(blocks, order, execution)
  })
}

/** LIMIT and OFFSET, for each group. Where there can be only one, reading stops with its last row. */
export async function* limitRows(blocks: Blocks, { limit, offset }: Page, isOneGroup: boolean): Blocks {
  const end = limit === 0 ? Number.POSITIVE_INFINITY : offset + limit
  let id: string | undefined
  let passed = 0
  for await (const block of blocks) {
    if (block.group.id !== id) [id, passed] = [block.group.id, 0]
    const [from, to] = [Math.max(offset - passed, 0), Math.min(end - passed, block.times.length)]
    if (from < to) yield { ...sliceRows(block, from, to), group: block.group }
    passed += block.times.length
    if (isOneGroup && passed >= end) return
  }
}
