// All calls to IoTDB pass through here. A call that meets a passing fault is tried again, so any statement may reach
// the server twice, unless it is sent with `executeOnce`. A query is tried again only until its first rows have come,
// so no row is ever given out twice.

import { sleep } from '../../compute/scheduling/async.js'
import { Turns } from '../../compute/scheduling/turns.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { reportStatement } from '../../model/statement-watch.js'
import { ALL_TIME, type TimeRange } from '../../model/time.js'
import { orAborted } from '../abort.js'
import type { Precision, StoreFacts, Tablets } from '../store.js'
import { AbandonedQueries, newLabel } from './abandoned-queries.js'
import { textsOf } from './blocks.js'
import type { Block, IotdbClient, NewSeries } from './client.js'
import { STATUS, StatusError } from './status.js'

/** The times that IoTDB accepts by default (`timestamp_precision_check_enabled`), as far as ns can express them. */
const TIME_RANGES: Record<Precision, TimeRange> = {
  ms: { start: ALL_TIME.start / 1_000_000n, stop: ALL_TIME.stop / 1_000_000n + 1n },
  us: { start: -(10n ** 13n), stop: ALL_TIME.stop / 1000n + 1n },
  ns: ALL_TIME,
}

/** The first retry is immediate, since the usual cause is a connection that had died unnoticed. */
const RETRY_DELAYS_MS = [0, 100, 500]
/** A call that has taken longer has probably timed out, and its caller should hear of it. */
const RETRY_WITHIN_MS = 4000
const CALLS_AT_ONCE = 4

/** The cells of one row of an answer. A null is undefined. */
export type TextRow = (string | undefined)[]

export class Server {
  /**
   * A removal of series beside another delete can deadlock a DataNode that has few cores, since both wait for a thread of
   * Java's common pool. The removals that nobody has asked for, of reclaiming and compacting, therefore run alone.
   */
  readonly deletes = new Turns()
  readonly #client: IotdbClient
  readonly #abandoned: AbandonedQueries
  #facts: StoreFacts | undefined
  #isClosed = false

  constructor(client: IotdbClient) {
    this.#client = client
    this.#abandoned = new AbandonedQueries(client.spare ?? client)
  }

  get pageRows(): number | undefined {
    return this.#client.pageRows
  }

  async facts(signal?: AbortSignal): Promise<StoreFacts> {
    return this.#facts ?? this.askFacts(signal)
  }

  async askFacts(signal?: AbortSignal): Promise<StoreFacts> {
    const { precision, version } = await this.#retry(() => this.#client.describe(signal), signal)
    this.#facts ??= { precision, timeRange: TIME_RANGES[precision], product: `IoTDB ${version}` }
    return this.#facts
  }

  execute(sql: string, signal?: AbortSignal): Promise<void> {
    return this.#retry(() => this.#client.execute(sql, signal), signal)
  }

  /** For a statement that would do harm if a first copy of it arrived after a second had been answered. */
  executeOnce(sql: string, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted()
    return this.#client.execute(sql, signal)
  }

  /** Creates the series in one call. It returns false, and does nothing, if the client has no such call. */
  async createAtOnce(series: readonly NewSeries[]): Promise<boolean> {
    const create = this.#client.createSeries?.bind(this.#client, series)
    if (create) await this.#retry(create)
    return create !== undefined
  }

  async insert(tablets: readonly Tablets[], signal?: AbortSignal, maySyncEachTablet = false): Promise<void> {
    await this.facts(signal)
    const requests = this.#client.insertRequests(tablets, signal, maySyncEachTablet)
    await forEachAbreast(requests, (send) => this.#retry(send, signal))
  }

  /** Once rows have come, a fault ends the answer with an error. */
  async *query(sql: string, signal?: AbortSignal): AsyncGenerator<Block[]> {
    const run = { statement: sql, milliseconds: 0, rows: 0 }
    const timed = async (pages: AsyncGenerator<Block[]>): Promise<IteratorResult<Block[]>> => {
      const start = performance.now()
      try {
        return await pages.next()
      } finally {
        run.milliseconds += performance.now() - start
      }
    }
    try {
      const [pages, first] = await this.#retry(async () => {
        const opened = this.#queryOnce(sql, signal)
        return [opened, await timed(opened)] as const
      }, signal)
      try {
        for (let page = first; !page.done; page = await timed(pages)) {
          for (const block of page.value) run.rows += block.rows
          yield page.value
        }
      } finally {
        await pages.return(undefined)
      }
    } finally {
      reportStatement(signal, run)
    }
  }

  /** Reads a whole answer as text. */
  async table(sql: string, columns: readonly RegExp[], signal?: AbortSignal): Promise<TextRow[]> {
    const rows: TextRow[] = []
    for await (const blocks of this.query(sql, signal))
      for (const row of textRowsOf(blocks, columns)) rows.push(row)
    return rows
  }

  async close(): Promise<void> {
    this.#isClosed = true
    await this.#abandoned.close()
    return this.#client.close()
  }

  /** A query with a signal is ended on the server if we stop waiting for it. One without is our own, and is left to run. */
  async *#queryOnce(sql: string, signal?: AbortSignal): AsyncGenerator<Block[]> {
    if (signal === undefined) return yield* this.#client.query(sql)
    const label = newLabel()
    let hasFailedMidway = false
    let isWhole = false
    try {
      yield* this.#client.query(sql + label, signal)
      isWhole = true
    } catch (error) {
      hasFailedMidway = !(error instanceof StatusError) && !hasCode(error, 'unauthorized')
      throw error
    } finally {
      // A reader that stops because it has enough rows needs no KILL: its client closes the query after the next page.
      if (!isWhole && (signal.aborted || hasFailedMidway)) this.#abandoned.end(label)
    }
  }

  async #retry<Result>(call: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    const deadline = performance.now() + RETRY_WITHIN_MS
    for (let attempt = 0; ; attempt++) {
      signal?.throwIfAborted()
      if (this.#isClosed) throw new InfluxError('unavailable', 'the store is closed')
      try {
        return await call()
      } catch (error) {
        const isWorthIt = attempt < RETRY_DELAYS_MS.length && performance.now() < deadline
        if (!isWorthIt || !hasCode(error, 'unavailable') || StatusError.has(error, STATUS.outOfQueryMemory))
          throw error
      }
      await orAborted(sleep(RETRY_DELAYS_MS[attempt]), signal)
    }
  }
}

/** Each row holds the cells of the columns whose names match, in the order given. */
export function textRowsOf(blocks: readonly Block[], columns: readonly RegExp[]): TextRow[] {
  return blocks.flatMap((block) => {
    const cells = columns.map((name) => textsOf(block, name))
    return Array.from({ length: block.rows }, (_, row) => cells.map((column) => column[row]))
  })
}

/** Runs a few calls at a time. After a failure it starts no more, and waits for those under way. */
export async function forEachAbreast<Item>(
  items: Iterable<Item>,
  call: (item: Item) => Promise<void>,
): Promise<void> {
  const iterator = items[Symbol.iterator]()
  const failures: unknown[] = []
  const work = async (): Promise<void> => {
    while (failures.length === 0) {
      const next = iterator.next()
      if (next.done) return
      await call(next.value)
    }
  }
  await Promise.all(
    Array.from({ length: CALLS_AT_ONCE }, () => work().catch((error: unknown) => failures.push(error))),
  )
  if (failures.length > 0) throw failures[0]
}
