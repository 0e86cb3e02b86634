import { onTestFinished, vi } from 'vitest'
import { OPERATOR } from '../../src/database/access/caller.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { execute } from '../../src/influxql/execute.js'
import { parseParameters } from '../../src/influxql/syntax/parameters.js'
import { parseQuery } from '../../src/influxql/syntax/parse.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { currentTime } from '../../src/model/time.js'
import { openStore } from '../../src/open/drivers.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { TooLargeError } from '../../src/pipes/delivery/sink.js'
import type { Message } from '../../src/pipes/messages/message.js'
import { deliverPipes } from '../../src/pipes/service.js'
import { pipeStatements } from '../../src/pipes/statements.js'
import type { Store } from '../../src/stores/store.js'
import { createBucket, writeLines } from '../support/database.js'
import { intercepted } from '../support/store-spy.js'

export const SINK = `sink = 'kafka://broker.invalid?topic_name=plant'`

export function eventually<Result>(check: () => Result | Promise<Result>) {
  return vi.waitFor(check, { timeout: 45_000, interval: 50 })
}

/** The rows of each statement, as objects. */
export async function runStatements(db, text: string, { caller = OPERATOR, params = '' } = {}) {
  const limits = DEFAULT_LIMITS
  const options = { limits, extensions: [pipeStatements(db, caller)], parameters: parseParameters(params) }
  const context = { database: db, limits, pushDown: true, now: currentTime(), defaultDatabase: 'plant' }
  const rows: Record<string, unknown>[] = []
  for (const statement of parseQuery(text, options)) {
    for await (const { heading, columns } of await execute(statement, context)) {
      for (let row = 0; row < columns[0].length; row++)
        rows.push(Object.fromEntries(heading.columns.map((name, at) => [name, columns[at][row]])))
    }
  }
  return rows
}

/** Stands in for a broker, where a test needs one that fails on cue. */
export class ScriptedSink {
  readonly messages: Message[] = []
  isDown = false
  maxRequestBytes = Number.POSITIVE_INFINITY
  /** Runs once a request is stored, before its answer. */
  afterRequest: () => unknown = () => {}

  async send(messages: readonly Message[]) {
    if (this.isDown) throw new Error('the broker is down')
    if (messages.reduce((sum, { value }) => sum + value.length, 0) > this.maxRequestBytes)
      throw new TooLargeError()
    this.messages.push(...messages)
    await this.afterRequest()
  }

  async close() {}

  get changes() {
    return this.messages.flatMap(({ value }) => JSON.parse(String(value)).change)
  }

  get lines() {
    return this.changes.flatMap(linesOf)
  }
}

/** A row as `kind table column=value …` without its nulls, and any other change as its statement or reason. */
export function linesOf({ kind, table, columnnames, columnvalues, statement, reason }): string[] {
  if (!columnvalues) return [statement ?? `${kind} ${table}: ${reason}`]
  const cellsOf = (row) => row.flatMap((value, at) => (value === null ? [] : `${columnnames[at]}=${value}`))
  return columnvalues.map((row) => [kind, table, ...cellsOf(row)].join(' '))
}

/** A store with the bucket `plant`, closed when the test ends. `disguise` may wrap the store. */
export async function openPlant(url = 'sqlite::memory:', disguise = (store: Store) => store) {
  const parsed = parseStoreUrl(url, {})
  const store = disguise(await openStore(parsed))
  /** Another process's view of it. */
  const newDatabase = () => new StoredDatabase(store, { prefix: [...parsed.prefix] })
  const db = newDatabase()
  const bucket = await createBucket(db, 'plant')
  const gateways: { stop(): Promise<void> }[] = []
  onTestFinished(async () => {
    await Promise.all(gateways.map((gateway) => gateway.stop()))
    await store.close()
  })
  const sql = (text: string, options?) => runStatements(db, text, options)
  return {
    store,
    db,
    bucket,
    newDatabase,
    sql,
    write: (...lines: string[]) => writeLines(db, bucket, ...lines),
    show: async (name = 'p') => (await sql(`SHOW PIPE ${name}`))[0],
    async deliver(sink = new ScriptedSink()) {
      const gateway = await deliverPipes(
        { database: newDatabase(), log: { info() {}, warn() {} } },
        async () => sink,
      )
      gateways.push(gateway)
      return Object.assign(sink, { stop: gateway.stop })
    },
  }
}

/** The store, with some of its methods replaced. */
export function withMethods(store: Store, methods: Partial<Store>): Store {
  const replacements = Object.entries(methods).map(([name, method]) => [
    name,
    (_, ...args) => method(...args),
  ])
  return intercepted(store, Object.fromEntries(replacements))
}

/** Lets a test move this process's clocks forward, while timers run as usual. */
export function useClockJumps() {
  let jumped = 0
  const [monotonic, wall] = [performance.now.bind(performance), Date.now]
  vi.spyOn(performance, 'now').mockImplementation(() => monotonic() + jumped)
  vi.spyOn(Date, 'now').mockImplementation(() => wall() + jumped)
  onTestFinished(() => void vi.restoreAllMocks())
  return (milliseconds: number) => {
    jumped += milliseconds
  }
}
