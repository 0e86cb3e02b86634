// Reads one query's pages, and fetches each while the caller works on the one before. The server holds the query on the
// session that started it, so all its pages come from there. An answer that the server may have cut short ends with an
// error, and never passes for a whole one.
import { ignore } from '../../../compute/scheduling/async.js'
import { millisecondsLeft } from '../../../model/deadline.js'
import { InfluxError } from '../../../model/errors.js'
import { orAborted } from '../../abort.js'
import type { Block } from '../client.js'
import type { Pool } from './pool.js'
import type { FirstPage, Page, Session } from './session.js'
import { decodeBlock } from './ts-block.js'

const PAGE_BYTES = 1024 * 1024
/**
 * The first page is small, since rows may be wide. Later pages are sized by the bytes that rows have turned out to
 * take.
 */
const FIRST_PAGE_ROWS = 2000
/** The server stops a query this long after its caller's deadline, so that the caller fails for its own reason. */
const GRACE_MS = 500

interface OpenQuery {
  readonly session: Session
  readonly first: FirstPage
}

export class PagedQuery {
  readonly #pool: Pool
  readonly #sql: string
  /** Set while the server holds the query. */
  #open: OpenQuery | undefined
  #ahead: Promise<Page> | undefined
  #first: FirstPage | undefined
  #startedAt = 0
  #timeoutMs = 0
  #isClosed = false

  constructor(pool: Pool, sql: string) {
    this.#pool = pool
    this.#sql = sql
  }

  /** The next page's blocks, or undefined after the last page. */
  async next(signal?: AbortSignal): Promise<Block[] | undefined> {
    if (this.#first === undefined) {
      this.#first = await this.#pool.use((session) => this.#start(session, signal), signal)
      return this.#decode(this.#first, this.#first)
    }
    if (this.#ahead === undefined) return undefined
    return this.#decode(await orAborted(this.#ahead, signal), this.#first)
  }

  /** Does not wait for the server, so leaving early costs the caller nothing. */
  close(): void {
    this.#isClosed = true
    if (this.#open === undefined) return
    const { session, first } = this.#open
    this.#release()
    // If this fails, the connection has gone, and the query with it.
    this.#pool.resume(session, () => session.closeQuery(first.queryId)).catch(ignore)
  }

  async #start(session: Session, signal?: AbortSignal): Promise<FirstPage> {
    this.#startedAt = performance.now()
    this.#timeoutMs = Math.min(session.options.queryTimeoutMs, Math.ceil(millisecondsLeft(signal)) + GRACE_MS)
    const first = this.#checked(await session.query(this.#sql, FIRST_PAGE_ROWS, this.#timeoutMs))
    if (first.hasMore) {
      this.#open = { session, first }
      session.openQueries++
      if (this.#isClosed) this.close()
    }
    return first
  }

  #decode(page: Page, { header, queryId }: FirstPage): Block[] {
    if (!page.hasMore) this.#release()
    const blocks = page.blocks.map((bytes) => decodeBlock(bytes, header)).filter((block) => block.rows > 0)
    this.#ahead = undefined
    if (this.#open === undefined) return blocks

    const { session } = this.#open
    const bytes = page.blocks.reduce((sum, block) => sum + block.length, 1)
    const rows = blocks.reduce((sum, block) => sum + block.rows, 0)
    const wanted = Math.max(1, Math.floor((PAGE_BYTES * rows) / bytes))
    this.#ahead = this.#pool.resume(session, async () => this.#checked(await session.fetch(queryId, wanted)))
    // `next` reports a failure, unless the caller has left by then.
    this.#ahead.catch(ignore)
    return blocks
  }

  /** For a moment after IoTDB has stopped a query for its age, it ends the answer as if it were whole. */
  #checked<Kind extends Page>(page: Kind): Kind {
    if (page.hasMore || performance.now() - this.#startedAt < this.#timeoutMs) return page
    throw new InfluxError('unavailable', `the query was not read to its end within ${this.#timeoutMs} ms`)
  }

  #release(): void {
    if (this.#open !== undefined) this.#open.session.openQueries--
    this.#open = undefined
  }
}
