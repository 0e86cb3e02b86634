// This class is one connection to one Kafka broker, on top of the client library's `Connection`. Whatever the other
// side does, every request settles, no exception escapes to end the gateway, and the close leaves no socket or login
// timer behind.

import { isIP, type Socket } from 'node:net'
import * as kafka from '@platformatic/kafka'
import { ignore } from '../../compute/scheduling/async.js'
import type { BrokerAddress, SinkAddress } from '../sink-url.js'

export const REQUEST_TIMEOUT_MS = 15_000
const CLIENT_ID = 'iotdb-influx'

/** The requests that pipes make, each in the newest version that they use. */
const APIS = {
  metadata: kafka.metadataV12.api,
  // Later versions add tagged fields to a refusal, after which version 1 of the library misreads the other partitions.
  produce: kafka.produceV9.api,
  describeConfigs: kafka.describeConfigsV4.api,
}

type ApiName = keyof typeof APIS
type Api<Name extends ApiName> = (typeof APIS)[Name]['async']
type ValuesOf<Name extends ApiName> =
  Parameters<Api<Name>> extends [unknown, ...infer Values] ? Values : never
/** The library gives a boolean only to a producer that asks for no answer. */
type AnswerOf<Name extends ApiName> = Exclude<Awaited<ReturnType<Api<Name>>>, boolean>
type Versions = readonly kafka.apiVersionsV3.ApiVersionsResponseApi[]

/** It connects on its first request. Any failure closes it for good, since answers may no longer match requests. */
export class BrokerConnection {
  readonly #connection: kafka.Connection
  /** These reject the calls in flight, which the library never settles after some failures. */
  readonly #waiting = new Set<(error: unknown) => void>()
  #versions?: Promise<Versions>
  #failure?: unknown

  constructor(
    private readonly broker: BrokerAddress,
    { tls, sasl }: SinkAddress,
  ) {
    this.#connection = new kafka.Connection(CLIENT_ID, {
      ...(tls && { tls, tlsServerName: isIP(broker.host) === 0 }),
      ...(sasl && { sasl }),
      requestTimeout: REQUEST_TIMEOUT_MS,
    })
    this.#connection.on('error', (error) => this.close(error))
    this.#connection.on('close', () => this.close())
  }

  get isClosed(): boolean {
    return this.#failure !== undefined
  }

  /** An answer with error codes is returned like any other, since its remaining parts still count. */
  async request<Name extends ApiName>(name: Name, ...values: ValuesOf<Name>): Promise<AnswerOf<Name>> {
    try {
      this.#versions ??= this.#open()
      const api = commonApi(name, await this.#versions)
      // A broker hangs up on a request that arrives while a login is being renewed.
      if (this.#connection.status === kafka.ConnectionStatuses.REAUTHENTICATING)
        await this.#whileOpen(() => this.#connection.ready())
      return (await this.#whileOpen(() =>
        api.async(this.#connection, ...values).catch(answerIn),
      )) as AnswerOf<Name>
    } catch (error) {
      this.close(error)
      throw new Error(`${this.broker.host}:${this.broker.port}:`, { cause: error })
    }
  }

  close(reason: unknown = new Error('The connection was closed.')): void {
    if (this.isClosed) return
    this.#failure = reason
    for (const reject of this.#waiting) reject(reason)
    // Even after the broker has hung up, only this clears the timer that renews a login.
    this.#connection.close(ignore)
    // The library would wait for a broker that may have stopped reading.
    this.#connection.socket?.destroy()
  }

  async #open(): Promise<Versions> {
    await this.#whileOpen(async () => {
      const connecting = this.#connection.connect(this.broker.host, this.broker.port)
      this.#guard(this.#connection.socket)
      await connecting
    })
    const { clientSoftwareName: name, clientSoftwareVersion: version } = kafka
    return (await this.#whileOpen(() => kafka.apiVersionsV3.api.async(this.#connection, name, version)))
      .apiKeys
  }

  #whileOpen<Result>(task: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.isClosed) return reject(this.#failure)
      this.#waiting.add(reject)
      task()
        .then(resolve, reject)
        .finally(() => this.#waiting.delete(reject))
    })
  }

  /** The library throws from the socket's handlers when an answer makes no sense, as from a port that is not Kafka's. */
  #guard(socket: Socket): void {
    const emit = socket.emit.bind(socket)
    socket.emit = (event: string, ...values: unknown[]): boolean => {
      try {
        return emit(event, ...values)
      } catch {
        this.close(new Error("The answer is not a Kafka broker's."))
        return true
      }
    }
  }
}

/** All versions of a request take the same values in the library, and give answers of the same shape. */
function commonApi(name: ApiName, versions: Versions): kafka.API<unknown[], unknown> {
  const { key, version: newest } = APIS[name]
  const { minVersion = 0, maxVersion = -1 } = versions.find(({ apiKey }) => apiKey === key) ?? {}
  for (let version = Math.min(newest, maxVersion); version >= minVersion; version--) {
    const api = Reflect.get(kafka, `${name}V${version}`)?.api
    if (api) return api
  }
  throw new Error(`The broker has no version of the request "${name}" that pipes can use.`)
}

/** The library throws if any part of an answer has an error code. This recovers the answer from that error. */
function answerIn(error: unknown): unknown {
  if (error instanceof kafka.ResponseError) return error.response
  throw error
}
