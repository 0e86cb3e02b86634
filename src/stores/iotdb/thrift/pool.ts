// Keeps the sessions to a server or a cluster, and lends each for one call at a time. An open query does not keep its
// session from others between two pages, so readers that pause can never use up the pool. New sessions are spread over
// the hosts, and a host that has failed is tried last for a while.
import { setMaxListeners } from 'node:events'
import { ignore } from '../../../compute/scheduling/async.js'
import { hasCode, InfluxError } from '../../../model/errors.js'
import { orAborted } from '../../abort.js'
import { ConnectionError, type Endpoint } from './connection.js'
import { Session, type SessionOptions } from './session.js'

export interface PoolOptions extends SessionOptions {
  readonly endpoints: readonly Endpoint[]
  readonly poolSize: number
}

interface Waiter {
  resolve(session: Session): void
  reject(error: unknown): void
}

/** How long a host that failed is tried last. */
const SHUN_MS = 10_000
/**
 * A session that was idle for this long is replaced, since firewalls forget quiet connections without telling either
 * end.
 */
const IDLE_MS = 120_000

export class Pool {
  readonly #options: PoolOptions
  readonly #sessions = new Set<Session>()
  readonly #lent = new Set<Session>()
  readonly #waiters = new Set<Waiter>()
  readonly #shunnedUntil = new Map<Endpoint, number>()
  readonly #closing = new AbortController()
  #opening = 0
  #turn = 0

  constructor(options: PoolOptions) {
    this.#options = options
    setMaxListeners(options.poolSize, this.#closing.signal)
  }

  async use<Result>(work: (session: Session) => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    const session = await this.#borrow(signal)
    const working = this.resume(session, () => work(session)).finally(() => this.#giveBack(session))
    return orAborted(working, signal, () => {
      // Closing the connection would end the queries of other readers too, so if it has any, the call runs to its end.
      if (session.openQueries === 0)
        session.connection.destroy(new InfluxError('unavailable', 'the call was aborted'))
    })
  }

  /** Continues a query on the session that holds it, in turn with whoever has borrowed that. */
  async resume<Result>(session: Session, work: () => Promise<Result>): Promise<Result> {
    try {
      return await work()
    } catch (error) {
      this.#noteFailure(session, error)
      throw error
    } finally {
      this.#dispatch()
    }
  }

  close(): void {
    const closed = new InfluxError('unavailable', 'the store is closed')
    this.#closing.abort(closed)
    // The server ends a session when its connection closes.
    for (const session of this.#sessions) session.connection.destroy(closed)
    this.#rejectWaiters(closed)
  }

  #borrow(signal?: AbortSignal): Promise<Session> {
    signal?.throwIfAborted()
    this.#closing.signal.throwIfAborted()
    let waiter: Waiter
    const borrowed = new Promise<Session>((resolve, reject) => {
      waiter = { resolve, reject }
      this.#waiters.add(waiter)
    })
    this.#dispatch()
    return orAborted(borrowed, signal, () => {
      if (!this.#waiters.delete(waiter)) borrowed.then((session) => this.#giveBack(session), ignore)
    })
  }

  #giveBack(session: Session): void {
    this.#lent.delete(session)
    this.#dispatch()
  }

  /** Hands free sessions to those who wait, in order, and opens new ones for the rest if there is room. */
  #dispatch(): void {
    for (const waiter of this.#waiters) {
      const session = this.#pick()
      if (session === undefined) break
      this.#waiters.delete(waiter)
      this.#lent.add(session)
      waiter.resolve(session)
    }
    while (this.#opening < this.#waiters.size && this.#hasRoom()) void this.#grow()
  }

  /**
   * Picks a free session. One with open queries is picked only if the pool is full, since a call would delay their
   * pages.
   */
  #pick(): Session | undefined {
    let shared: Session | undefined
    for (const session of this.#sessions) {
      const { connection, openQueries } = session
      const isFree = connection.isIdle && !this.#lent.has(session)
      if (isFree && openQueries === 0 && performance.now() - session.lastUsed > IDLE_MS) connection.destroy()
      if (!connection.isOpen) this.#sessions.delete(session)
      else if (isFree && openQueries === 0) return session
      else if (isFree && openQueries < (shared?.openQueries ?? Number.POSITIVE_INFINITY)) shared = session
    }
    return this.#hasRoom() ? undefined : shared
  }

  #hasRoom(): boolean {
    return this.#sessions.size + this.#opening < this.#options.poolSize
  }

  async #grow(): Promise<void> {
    this.#opening++
    try {
      const session = await this.#connect()
      this.#sessions.add(session)
      if (this.#closing.signal.aborted) session.connection.destroy()
    } catch (error) {
      // With no session left, every waiter would meet the same fault, one timeout after another. So all fail now.
      const isAlone = ![...this.#sessions].some(({ connection }) => connection.isOpen)
      this.#rejectWaiters(error, isAlone ? undefined : 1)
    }
    this.#opening--
    this.#dispatch()
  }

  /** Spreads sessions over the hosts, and tries every host before it fails. */
  async #connect(): Promise<Session> {
    const { endpoints } = this.#options
    const first = this.#turn++ % endpoints.length
    const isShunned = (endpoint: Endpoint): number =>
      Number((this.#shunnedUntil.get(endpoint) ?? 0) > performance.now())
    const order = [...endpoints.slice(first), ...endpoints.slice(0, first)].sort(
      (a, b) => isShunned(a) - isShunned(b),
    )
    let failure: unknown
    for (const endpoint of order) {
      try {
        return await Session.open(endpoint, this.#options, this.#closing.signal)
      } catch (error) {
        if (hasCode(error, 'unauthorized') || this.#closing.signal.aborted) throw error
        this.#shunnedUntil.set(endpoint, performance.now() + SHUN_MS)
        failure = error
      }
    }
    throw failure
  }

  /** Idle sessions to a host that has failed are probably dead too, and would each fail one more call. */
  #noteFailure({ endpoint }: Session, error: unknown): void {
    if (!(error instanceof ConnectionError)) return
    this.#shunnedUntil.set(endpoint, performance.now() + SHUN_MS)
    for (const other of this.#sessions) {
      if (other.endpoint === endpoint && other.openQueries === 0 && !this.#lent.has(other))
        other.connection.destroy()
    }
  }

  #rejectWaiters(error: unknown, most?: number): void {
    for (const waiter of [...this.#waiters].slice(0, most)) {
      this.#waiters.delete(waiter)
      waiter.reject(error)
    }
  }
}
