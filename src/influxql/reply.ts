import { Pacer } from '../compute/scheduling/pacer.js'
import { ByteWriter } from '../compute/text/byte-writer.js'
import { type ErrorCode, InfluxError } from '../model/errors.js'
import type { QueryContext } from './context.js'
import { execute } from './execute.js'
import type { Format } from './output/format.js'
import { type Heading, rowCount } from './result.js'
import type { Statement } from './syntax/ast.js'

/** The reply goes out in pieces of about this size. A failure replaces a statement of which nothing has gone out. */
const PIECE_BYTES = 128 * 1024
export const CELLS_AT_ONCE = 8192

/** Failures of the statement itself, which InfluxDB reports under the status 200. */
const STATEMENT_FAULTS: readonly ErrorCode[] = [
  'invalid',
  'forbidden',
  'not found',
  'conflict',
  'unprocessable entity',
  'not implemented',
]

export function isStatementFault(error: unknown): error is InfluxError {
  return error instanceof InfluxError && STATEMENT_FAULTS.includes(error.code)
}

/**
 * Runs statements in order, up to the first that fails, and streams the reply. Any other failure is thrown: before
 * the first piece it can still become a status, and afterwards it must cut the reply short.
 */
export async function* reply(
  statements: readonly Statement[],
  context: QueryContext,
  format: Format,
): AsyncIterable<Uint8Array> {
  const pacer = new Pacer(context.signal)
  const out = new ByteWriter()
  for (const [id, statement] of statements.entries()) {
    let start: number | undefined = out.length
    out.text(format.begin(id))
    try {
      let heading: Heading | undefined
      const result = await execute(statement, context)
      for await (const batch of Symbol.asyncIterator in result ? result : [result]) {
        for (const rows of batch) {
          if (rows.heading !== heading) out.text(format.heading(rows.heading))
          heading = rows.heading
          const length = rowCount(rows)
          const step = Math.ceil(CELLS_AT_ONCE / heading.columns.length)
          for (let from = 0; from < length; from += step) {
            const to = Math.min(from + step, length)
            format.rows(rows, from, to, out)
            if (out.length >= PIECE_BYTES) {
              start = undefined
              yield out.take()
            }
            if (pacer.due((to - from) * heading.columns.length)) await pacer.pause()
          }
        }
      }
      out.text(format.end())
    } catch (error) {
      if (!isStatementFault(error)) throw error
      out.length = start ?? out.length
      out.text(format.fail(error.message, start !== undefined))
      break
    }
    if (pacer.due(CELLS_AT_ONCE)) await pacer.pause()
  }
  out.text(format.close())
  if (out.length > 0) yield out.take()
}
