import type { Session } from '../session.js'
import { bind } from './bind.js'
import type { Answer, Query } from './query.js'
import { type RunOptions, runQuery, typed } from './run.js'

export interface Part extends Answer {
  readonly interruption?: Error
}

/** Gives a query's answer once, or with `isLive` whenever it changes. A live query can only read. */
export async function* answersOf(
  session: Session,
  query: Query,
  options: RunOptions & { readonly isLive?: boolean },
): AsyncIterable<Part> {
  if (!options.isLive) return yield await runQuery(session, query, options)
  for await (const update of session.client.live({ ...bind(query, options), signal: options.signal })) {
    const tables = update.tables.map(({ columns, rows }) => ({
      columns: columns.map(({ dataType, ...column }) =>
        dataType ? { dataType, ...column } : typed(column, rows),
      ),
      rows,
    }))
    yield { tables, interruption: update.interruption }
    // A tab that nobody sees draws no frames, and so takes no updates until it is shown again.
    await new Promise(requestAnimationFrame)
  }
}
