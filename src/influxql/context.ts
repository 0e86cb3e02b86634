import type { RowShare } from '../compute/scheduling/row-budget.js'
import type { Database } from '../model/database.js'
import type { Limits } from '../model/limits.js'
import type { Queries } from '../model/queries.js'

/** What the statements of one request share. */
export interface QueryContext {
  readonly database: Database
  readonly limits: Limits
  readonly rowShare?: RowShare
  readonly pushDown: boolean
  readonly signal?: AbortSignal
  readonly queries: Queries
  /** Called when a statement has dropped a whole database. */
  readonly onDatabaseDropped?: (database: string) => Promise<void>
  readonly now: bigint
  /** The request's `db` and `rp`, for names that do not give their own. */
  readonly defaultDatabase?: string
  readonly defaultPolicy?: string
}
