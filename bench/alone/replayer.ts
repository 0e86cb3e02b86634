// Sends recorded calls to IoTDB again, on sessions of its own, and decodes none of the rows that come back. The calls
// keep their order and their concurrency, but the pauses in which the gateway computed are gone.
import type { Endpoint } from '../../src/stores/iotdb/thrift/connection.js'
import { EXECUTE_RESP, RETURN_VALUE } from '../../src/stores/iotdb/thrift/fields.js'
import { setSessionId } from '../../src/stores/iotdb/thrift/request.js'
import { Session, type SessionOptions } from '../../src/stores/iotdb/thrift/session.js'
import { failureOf, isExecution, statementIdOffset } from './frames.js'
import type { Call } from './recorder.js'

export interface Step extends Call {
  /** It is sent once no more than so many others are under way. */
  readonly beside: number
  readonly statementIdAt?: number
}

/** For an answer that has grown a page since it was recorded. */
const EXTRA_PAGE_ROWS = 10_000

export function stepsOf(calls: readonly Call[]): Step[] {
  let running: Call[] = []
  let mostBesideInsert = 0
  return calls.map((call) => {
    running = running.filter(({ answeredAt }) => answeredAt > call.sentAt)
    const beside = running.push(call) - 1
    if (isExecution(call.method))
      return { ...call, beside, statementIdAt: statementIdOffset(call.frame, call.statementId) }
    if (!call.method.startsWith('insert')) return { ...call, beside }
    // An insert needs no other's answer. If fewer ran beside it than before, the gateway was still parsing them.
    mostBesideInsert = Math.max(mostBesideInsert, beside)
    return { ...call, beside: mostBesideInsert }
  })
}

export class Replayer {
  readonly #idle: Session[] = []

  constructor(
    readonly endpoint: Endpoint,
    readonly options: SessionOptions,
  ) {}

  /** Logs in as often as the steps need, so that `play` does not have to. */
  async prepare(steps: readonly Step[]): Promise<void> {
    for (const { beside } of steps) {
      while (this.#idle.length <= beside)
        this.#idle.push(await Session.open(this.endpoint, this.options, new AbortController().signal))
    }
  }

  async play(steps: readonly Step[]): Promise<void> {
    const running = new Set<Promise<unknown>>()
    for (const step of steps) {
      while (running.size > step.beside) await Promise.race(running)
      const [session] = this.#idle.splice(-1)
      const sent: Promise<unknown> = this.#send(session, step).then(() => {
        this.#idle.push(session)
        running.delete(sent)
      })
      running.add(sent)
    }
    await Promise.all(running)
  }

  close(): void {
    for (const session of this.#idle.splice(0)) session.connection.destroy()
  }

  async #send(session: Session, step: Step): Promise<void> {
    const { frame, statementIdAt, pageRows } = step
    setSessionId(frame, session.id)
    if (statementIdAt !== undefined) frame.writeBigInt64BE(session.statementId, statementIdAt)
    const answer = (await session.connection.call(frame, this.options.callTimeoutMs)).struct(RETURN_VALUE)
    const failure = failureOf(answer)
    if (failure && !step.hasFailed) throw new Error(`${step.sql.slice(0, 200) || step.method}: ${failure}`)
    if (!answer.flag(EXECUTE_RESP.moreData)) return

    const queryId = answer.bigint(EXECUTE_RESP.queryId)
    for (let page = 0; page < pageRows.length || !step.hasMore; page++) {
      if (!(await session.fetch(queryId, pageRows[page] ?? EXTRA_PAGE_ROWS)).hasMore) return
    }
    await session.closeQuery(queryId)
  }
}
