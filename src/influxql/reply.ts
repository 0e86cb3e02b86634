import { Pacer } from '../compute/pacer.js'
import { type ErrorCode, InfluxError } from '../model/errors.js'
import type { QueryContext } from './context.js'
import { execute } from './execute.js'
import type { Format } from './output/format.js'
import { type Heading, rowCount } from './result.js'
import type { Statement } from './syntax/ast.js'

/** Until a statement has this much text, none of it goes out, and a failure replaces it. */
const HELD_CHARACTERS = 128 * 1024
const CELLS_AT_ONCE = 8192

/** Failures of the statement itself, which InfluxDB reports under the status 200. */
const STATEMENT_FAULTS: readonly ErrorCode[] = [
  'invalid',
  'forbidden',
  'not found',
  'conflict',
  'unprocessable entity',
  'not implemented',
]

/**
 * Runs statements in order, up to the first that fails, and streams the reply. Any other failure is thrown: before
 * the first piece it can still become a status, and afterwards it must cut the reply short.
 */
export async function* reply(
  statements: readonly Statement[],
  context: QueryContext,
  format: Format,
): AsyncIterable<string> {
  const pacer = new Pacer(context.signal)
  let finished = ''
  for (const [id, statement] of statements.entries()) {
    let text = format.begin(id)
    let isWhole = true
    try {
      let heading: Heading | undefined
      for await (const rows of await execute(statement, context)) {
        if (rows.heading !== heading) text += format.heading(rows.heading)
        heading = rows.heading
        const [length, step] = [rowCount(rows), Math.ceil(CELLS_AT_ONCE / heading.columns.length)]
        for (let from = 0; from < length; from += step) {
          const to = Math.min(from + step, length)
          text += format.rows(rows, from, to)
          if (finished.length + text.length >= HELD_CHARACTERS) {
            yield finished + text
            finished = text = ''
            isWhole = false
          }
          if (pacer.due((to - from) * heading.columns.length)) await pacer.pause()
        }
      }
      finished += text + format.end()
    } catch (error) {
      if (!(error instanceof InfluxError && STATEMENT_FAULTS.includes(error.code))) throw error
      finished += (isWhole ? '' : text) + format.fail(error.message, isWhole)
      break
    }
    if (pacer.due(CELLS_AT_ONCE)) await pacer.pause()
  }
  yield finished + format.close()
}
