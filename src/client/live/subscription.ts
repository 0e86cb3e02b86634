// One live query as its reader sees it. It holds the newest answer and the one that was handed out last, and nothing between
// them, so a slow reader takes no more memory than a quick one.
import { Bell } from '../../compute/scheduling/bell.js'
import type { AskedQuery, LiveMessage } from '../../model/live.js'
import { edited, objectsOf, type Table, without } from './tables.js'
import type { LiveUpdate } from './types.js'

export class Subscription {
  /** That of the newest answer. */
  version?: string
  #newest: readonly Table[] = []
  #handedOut: readonly Table[] = []
  /** The answers since the last update, with those that the gateway has passed over. */
  #unseen = 0
  #hasNews = false
  #interruption?: Error
  #failure?: Error
  readonly #bell = new Bell()

  constructor(readonly query: AskedQuery) {}

  get hasEnded(): boolean {
    return this.#failure !== undefined
  }

  take({ version, tables, skipped = 0 }: LiveMessage): void {
    this.version = version
    if (tables) {
      this.#newest = edited(this.#newest, tables)
      this.#unseen += 1 + skipped
    }
    if (tables || this.#interruption) this.#announce()
    this.#interruption = undefined
  }

  /** A query that has had no answer yet fails as any other would, so that a wrong address does not hang. */
  interrupt(error: Error): void {
    if (this.version === undefined) this.end(error)
    else if (this.#interruption === undefined) this.#announce()
    this.#interruption = error
  }

  end(failure: Error): void {
    this.#failure ??= failure
    this.#bell.ring()
  }

  async next<Row>(): Promise<LiveUpdate<Row>> {
    while (!this.#hasNews && !this.#failure) await this.#bell.wait()
    if (this.#failure) throw this.#failure
    const update = updateOf<Row>(
      this.#handedOut,
      this.#newest,
      Math.max(0, this.#unseen - 1),
      this.#interruption,
    )
    this.#handedOut = this.#newest
    this.#unseen = 0
    this.#hasNews = false
    return update
  }

  #announce(): void {
    this.#hasNews = true
    this.#bell.ring()
  }
}

function updateOf<Row>(
  before: readonly Table[],
  after: readonly Table[],
  skipped: number,
  interruption?: Error,
): LiveUpdate<Row> {
  const made: { -readonly [Name in keyof LiveUpdate<Row>]?: LiveUpdate<Row>[Name] } = {}
  return {
    get rows() {
      made.rows ??= this.tables.flatMap(({ rows }) => rows)
      return made.rows
    },
    get tables() {
      made.tables ??= after.map((table) => ({ columns: table.columns, rows: objectsOf<Row>(table) }))
      return made.tables
    },
    get added() {
      made.added ??= without(after, before).flatMap(objectsOf<Row>)
      return made.added
    },
    get removed() {
      made.removed ??= without(before, after).flatMap(objectsOf<Row>)
      return made.removed
    },
    skipped,
    interruption,
  }
}
