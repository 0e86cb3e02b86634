// Runs statements as `reply` does, for a client that asks for MessagePack. Only chunks can stream in that format:
// without them, the whole reply is one document, which is held in memory until its last row.
import { Pacer } from '../compute/scheduling/pacer.js'
import { RowCounter } from '../compute/scheduling/row-budget.js'
import { overLimit } from '../model/limits.js'
import type { QueryContext } from './context.js'
import { invalid } from './errors.js'
import { execute } from './execute.js'
import { PackedResult, packDocument, packFailure } from './output/message-pack.js'
import { CELLS_AT_ONCE, isStatementFault } from './reply.js'
import { type Heading, rowCount } from './result.js'
import type { Statement } from './syntax/ast.js'

export interface PackOptions {
  /** Without one, times are InfluxDB's extension type. */
  readonly epoch?: string
  /** With one, every series, and every so many rows of it, is a document. */
  readonly chunkSize?: number
}

export async function* packedReply(
  statements: readonly Statement[],
  context: QueryContext,
  options: PackOptions,
): AsyncIterable<Uint8Array> {
  const results: Uint8Array[][] = []
  for await (const result of packedResults(statements, context, options)) {
    if (options.chunkSize === undefined) results.push(result)
    else yield* packDocument([result])
  }
  if (options.chunkSize === undefined) yield* packDocument(results)
}

async function* packedResults(
  statements: readonly Statement[],
  context: QueryContext,
  { epoch, chunkSize }: PackOptions,
): AsyncIterable<Uint8Array[]> {
  const { limits, rowShare, signal } = context
  const pacer = new Pacer(signal)
  const held = new RowCounter(limits, rowShare, () =>
    invalid(overLimit('the number of rows in one MessagePack document', limits, 'maxRowsInMemory')),
  )
  for (const [id, statement] of statements.entries()) {
    const packed = new PackedResult(id, epoch)
    function* sendChunk(ending: 'more rows' | 'more series'): Iterable<Uint8Array[]> {
      held.release(packed.rowCount)
      yield packed.take(ending)
    }
    try {
      let heading: Heading | undefined
      const result = await execute(statement, context)
      for await (const batch of Symbol.asyncIterator in result ? result : [result]) {
        for (const rows of batch) {
          if (rows.heading !== heading) {
            if (heading !== undefined && chunkSize !== undefined) yield* sendChunk('more series')
            heading = rows.heading
            packed.open(heading)
          }
          const length = rowCount(rows)
          const step = Math.ceil(CELLS_AT_ONCE / heading.columns.length)
          for (let from = 0; from < length; ) {
            if (packed.rowCount === chunkSize) {
              yield* sendChunk('more rows')
              packed.open(heading)
            }
            const count = Math.min(step, length - from, (chunkSize ?? Infinity) - packed.rowCount)
            held.hold(count)
            packed.add(rows, from, from + count)
            from += count
            if (pacer.due(count * heading.columns.length)) await pacer.pause()
          }
        }
      }
    } catch (error) {
      if (!isStatementFault(error)) throw error
      yield packFailure(error.message)
      return
    }
    if (chunkSize !== undefined) held.release(packed.rowCount)
    yield packed.take('done')
    if (pacer.due(CELLS_AT_ONCE)) await pacer.pause()
  }
}
