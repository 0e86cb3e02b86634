// Sorts more lines than memory holds. Sorted runs of them go to a temporary file in blocks, and are merged a block at a time.

import { type FileHandle, open, rm } from 'node:fs/promises'
import { readAt, writeAt } from './file-bytes.js'

/** In characters. */
export interface SortSizes {
  readonly run: number
  readonly block: number
}

const SORT_SIZES: SortSizes = { run: 4_000_000, block: 64_000 }
/** What a line costs beside its characters. */
const LINE_OVERHEAD = 32

interface Run {
  /** The places in the file that are still to be read. */
  readonly blocks: { readonly offset: number; readonly length: number }[]
  lines: string[]
}

/**
 * Gives each different line once, in the order of `<`, in pages of about a block. It takes all of them first. They must be
 * well-formed and have no line feed, as JSON is. The file at `scratch` is made only if they are many, and never stays.
 */
export async function* sortOnDisk(
  pages: AsyncIterable<Iterable<string>>,
  scratch: string,
  sizes = SORT_SIZES,
): AsyncGenerator<string[]> {
  const runs: Run[] = []
  let file: FileHandle | undefined
  let [lines, held, offset]: [string[], number, number] = [[], 0, 0]
  const spill = async (): Promise<void> => {
    file ??= await openNameless(scratch)
    const blocks: Run['blocks'] = []
    for (const block of inBlocks(lines.sort(), sizes.block)) {
      const bytes = Buffer.from(block.join('\n'))
      await writeAt(file, offset, bytes)
      blocks.push({ offset, length: bytes.length })
      offset += bytes.length
    }
    runs.push({ blocks, lines: [] })
    ;[lines, held] = [[], 0]
  }
  try {
    for await (const page of pages) {
      for (const line of page) {
        lines.push(line)
        held += line.length + LINE_OVERHEAD
        if (held >= sizes.run) await spill()
      }
    }
    if (file) await spill()
    for await (const sorted of file ? merge(file, runs) : [lines.sort()]) yield* inBlocks(sorted, sizes.block)
  } finally {
    await file?.close()
  }
}

/** Without a name, the file goes with the process, however that ends. */
async function openNameless(path: string): Promise<FileHandle> {
  await rm(path, { force: true })
  const file = await open(path, 'wx+', 0o600)
  await rm(path)
  return file
}

/** Cuts sorted lines into blocks, and drops their repeats. */
function* inBlocks(sorted: readonly string[], size: number): Generator<string[]> {
  let [block, held]: [string[], number] = [[], 0]
  for (const [at, line] of sorted.entries()) {
    if (line === sorted[at - 1]) continue
    block.push(line)
    held += line.length + LINE_OVERHEAD
    if (held < size) continue
    yield block
    ;[block, held] = [[], 0]
  }
  if (block.length > 0) yield block
}

/** Each step gives the lines up to the least that ends a block, since no unread line can come before that. */
async function* merge(file: FileHandle, runs: readonly Run[]): AsyncGenerator<string[]> {
  for (;;) {
    for (const run of runs) {
      const block = run.lines.length === 0 && run.blocks.shift()
      if (block) run.lines = (await readAt(file, block.offset, block.length)).toString().split('\n')
    }
    const [horizon] = runs.flatMap(({ lines }) => lines.slice(-1)).sort()
    if (horizon === undefined) return
    yield runs
      .flatMap(({ lines }) => lines.splice(0, lines.findLastIndex((line) => line <= horizon) + 1))
      .sort()
  }
}
