// The queries that a handler is running, for SHOW QUERIES, KILL QUERY and the log of slow ones.
import { InfluxError } from '../model/errors.js'
import type { RunningQuery } from '../model/queries.js'
import { type StatementRun, watchStatements } from '../model/statement-watch.js'
import type { Turn } from './turn.js'

/** The id of a token or a user. The operator has none, and sees every query. */
export type Owner = string | undefined

/** What a route says of its query, once it has read the request. */
export interface QueryLabel {
  text: string
  database?: string
}

export type SlowQuery = {
  readonly query: string
  readonly database?: string
  readonly tokenId?: string
  readonly milliseconds: number
  readonly statements: number
  readonly storeMilliseconds: number
  readonly storeRows: number
  readonly slowestStatement?: string
}

export interface SlowQueryLog {
  /** 0 logs nothing. */
  readonly milliseconds: number
  report(query: SlowQuery): void
}

interface Entry {
  readonly owner: Owner
  readonly label: QueryLabel
  readonly turn: Turn
  readonly startedAt: number
}

export class RunningQueries {
  readonly #entries = new Map<number, Entry>()
  #lastId: number

  /** Processes that share a list each start their ids elsewhere. */
  constructor(firstId = 1) {
    this.#lastId = firstId - 1
  }

  /** Lists the query until its turn ends. */
  add(owner: Owner, label: QueryLabel, turn: Turn): void {
    const id = ++this.#lastId
    this.#entries.set(id, { owner, label, turn, startedAt: performance.now() })
    turn.atEnd(() => this.#entries.delete(id))
  }

  async list(asker: Owner): Promise<RunningQuery[]> {
    return [...this.#entries]
      .filter(([, entry]) => maySee(asker, entry))
      .map(([id, { label, turn, startedAt }]) => ({
        id,
        text: shownText(label),
        database: label.database ?? '',
        milliseconds: performance.now() - startedAt,
        isKilled: turn.signal.aborted,
      }))
  }

  async kill(asker: Owner, id: number): Promise<boolean> {
    const entry = this.#entries.get(id)
    if (entry === undefined || !maySee(asker, entry)) return false
    entry.turn.abort(new InfluxError('unprocessable entity', 'query interrupted'))
    return true
  }
}

const maySee = (asker: Owner, { owner }: Entry): boolean => asker === undefined || asker === owner

/** Reports the query when its turn ends, if it has taken too long. */
export function logIfSlow(log: SlowQueryLog, owner: Owner, label: QueryLabel, turn: Turn): void {
  const startedAt = performance.now()
  const total = { statements: 0, milliseconds: 0, rows: 0 }
  let slowest: StatementRun | undefined
  const stopWatching = watchStatements(turn.signal, (run) => {
    total.statements++
    total.milliseconds += run.milliseconds
    total.rows += run.rows
    if (run.milliseconds >= (slowest?.milliseconds ?? 0)) slowest = run
  })
  turn.atEnd(() => {
    // The watcher leads to its own signal, and would so keep the whole query alive until the next full collection.
    stopWatching()
    const milliseconds = Math.round(performance.now() - startedAt)
    if (milliseconds < log.milliseconds) return
    log.report({
      query: shownText(label),
      database: label.database,
      tokenId: owner,
      milliseconds,
      statements: total.statements,
      storeMilliseconds: Math.round(total.milliseconds),
      storeRows: total.rows,
      // A stored secret that the query compares with would be in there.
      slowestStatement: label.text.includes('influxdb/secrets') ? undefined : slowest?.statement,
    })
  })
}

/** Whatever takes a credential, in either language, has one of these in its name or takes a URL. `iotx_` begins our tokens. */
const SIGN_OF_SECRET =
  /token|iotx_|passw(?:or)?d|pwd|secret|authoriz|credential|(?:api|routing)_?key|dataSourceName|:\/\//i
/** These statements hold a password even where that word is misspelt or missing. */
const SETS_PASSWORD =
  /\b(?:create|alter)\s+user\b(?:\s+\w+\s+with\s+password\b)?|\bset(?=\s+\w+\s+for\b)(?:\s+password\b)?/i
const FIRST_SIGN = new RegExp(`${SETS_PASSWORD.source}|${SIGN_OF_SECRET.source}`, 'i')
const STRING_OR_COMMENT = /["']|\/\/|--|\/\*/

const IMPORTS = /^(?:\s*import\s+(?:\w+\s+)?"[\w/-]+")*/

/** One line, so that it fits a table. Flux's imports hold no secret, and often tell queries apart. */
function shownText({ text }: QueryLabel): string {
  const imports = IMPORTS.exec(text)?.[0] ?? ''
  return (imports + withoutSecrets(text.slice(imports.length))).replace(/\s+/g, ' ').trim()
}

/** A variable may carry a secret from anywhere in the text, so all is cut from the first place that could hold one. */
function withoutSecrets(text: string): string {
  const sign = FIRST_SIGN.exec(text)
  if (sign === null) return text
  const head = text.slice(0, sign.index + sign[0].length)
  return `${head.split(STRING_OR_COMMENT, 1)[0].trimEnd()} [REDACTED]`
}
