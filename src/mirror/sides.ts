// How a caller's request is put to each side again, and with whose rights.
//
// Each side checks the caller's own credentials, so a mirror gives nobody a right that they lack. The mirror's token
// stands in only for those who hold it anyway: the store's operator, and the program that was given it.

import type { Api, ApiRequest, Route, Session } from '../api/http.js'
import { type Answer, answerOf } from './answer.js'
import type { Copies } from './copies.js'
import type { InfluxdbServer, WholeRequest } from './influxdb-server.js'

const ANSWER_MS = 120_000

/** What the store has to know of a request's first run. */
interface Original {
  readonly now?: bigint
  /** When InfluxDB answered, in ms. Default: just now. */
  readonly answeredAt?: number
}

export class Sides {
  /** The requests that the mirror itself puts to the store. */
  readonly #repeated = new WeakMap<ApiRequest, Original>()

  constructor(
    private readonly influxdb: InfluxdbServer,
    private readonly copies: Copies,
    private readonly isInProcess: boolean,
  ) {}

  /** A caller that InfluxDB has yet to judge has no session, or that of nobody. */
  forInfluxdb(request: WholeRequest, { caller }: Pick<Session, 'caller'>): WholeRequest {
    const isOperator = caller.permissions === 'all'
    return this.isInProcess || isOperator ? this.influxdb.signed(request) : request
  }

  askInfluxdb(request: WholeRequest): Promise<Answer> {
    // A cookie is a session of the side that answers.
    const headers = { ...request.headers, cookie: undefined }
    return answerOf(() => this.influxdb.send({ ...request, headers, signal: AbortSignal.timeout(ANSWER_MS) }))
  }

  askStore(api: Api, request: WholeRequest, original: Original): Promise<Answer> {
    const repeated = { ...request, signal: AbortSignal.timeout(ANSWER_MS) }
    this.#repeated.set(repeated, original)
    return answerOf(() => api.handle(repeated))
  }

  /** The route for a request of `askStore`. What it changes is InfluxDB's doing, and it sends no request a second time. */
  repeating(route: Route, request: ApiRequest): Route | undefined {
    const repeated = this.#repeated.get(request)
    if (!repeated) return undefined
    const { now, answeredAt = Date.now() } = repeated
    const handle: Route['handle'] = (context) =>
      route.handle({
        ...context,
        now,
        network: undefined,
        database: this.copies.into(context.database, answeredAt),
        databaseAs: (caller) => this.copies.into(context.databaseAs(caller), answeredAt),
      })
    return { ...route, handle }
  }
}
