import { type ClientOptions, InfluxDB as UpstreamInfluxDB } from '@influxdata/influxdb-client'
import type { Connection } from '../open/engine.js'
import type { StoreOptions } from '../open/store-options.js'
import { isStoreUrl, parseStoreUrl } from '../open/store-url.js'
import { DEFAULT_ConnectionOptions } from '../open/upstream.js'
import { type DialectData, type DialectOptions, dialectPost } from './dialect.js'
import type { QueryPlan, QueryToExplain, WritePlan, WriteToExplain } from './explain.js'
import { InProcessTransport } from './in-process-transport.js'
import { type InfluxQLOptions, type InfluxQLRow, influxqlPost } from './influxql.js'
import type { LiveQuery, LiveUpdate } from './live/types.js'
import { requireHttp, requireSupported, startTasksIfAsked } from './platform.js'
import { post } from './post.js'

/** Nothing in-process is compressed, or comes through a socket. */
type GatewayLimit = 'maxInflatedBytes' | 'maxConnections' | 'maxWebSocketFrameBytes' | 'maxTelnetLineBytes'

/** Upstream's options, and those that apply to a store URL. */
export interface IoTDBClientOptions extends ClientOptions, Omit<StoreOptions, GatewayLimit> {}

const onDemand = (): Promise<typeof import('./on-demand.js')> => import('./on-demand.js')

/** By transport, since a private field would break a client that a framework has wrapped in a Proxy. */
const connections = new WeakMap<object, () => Promise<Connection>>()

/**
 * Upstream's client, which also takes `iotdb://`, `iotdbs://`, `iotdb+http://`, `iotdb+https://` and `sqlite:` URLs.
 * It connects on its first request, and clients of one store share their connections.
 *
 * @example
 * const client = new InfluxDB({ url: 'iotdb://localhost:6667', token: 'root:root' })
 */
export class InfluxDB extends UpstreamInfluxDB {
  constructor(options: IoTDBClientOptions | string) {
    const given = typeof options === 'string' ? { url: options } : options
    if (!isStoreUrl(given?.url)) requireHttp(given)
    super(isStoreUrl(given?.url) && !given.transport ? inProcess(given) : options)
  }

  /**
   * Runs InfluxQL, and gives the rows of all its statements.
   *
   * @example
   * await client.influxql('SELECT mean(load) FROM cpu WHERE host = $host', { database: 'ops', params: { host } })
   */
  async influxql<Row = InfluxQLRow>(query: string, options?: InfluxQLOptions): Promise<Row[]> {
    const [answer, { rowsOfAnswer }] = await Promise.all([
      post(this.transport, influxqlPost('/query', query, options)),
      onDemand(),
    ])
    return rowsOfAnswer(answer) as Row[]
  }

  /**
   * Writes by another vendor's rules, at once: there is no batching and no retry.
   *
   * @example
   * await client.write('pump,site=oslo rpm=1450u16', { bucket: 'plant', dialect: 'tdengine' })
   */
  async write(data: DialectData, options: DialectOptions): Promise<void> {
    await post(this.transport, dialectPost('/api/v2/dialects/write', data, options))
  }

  /**
   * Gives a query's answer, and then an update whenever that changes, until the loop is left or the signal aborts.
   *
   * @example
   * for await (const { rows } of client.live({ flux, signal })) draw(rows)
   */
  async *live<Row = Record<string, unknown>>(query: LiveQuery): AsyncGenerator<LiveUpdate<Row>, void> {
    yield* (await onDemand()).follow<Row>(this.transport, query)
  }

  /** Tells how a Flux or InfluxQL query would be answered. */
  explain(query: QueryToExplain): Promise<QueryPlan>
  /** Tells where points would be stored, and what other vendors would call their tables. It stores nothing. */
  explain(write: WriteToExplain): Promise<WritePlan>
  async explain(subject: QueryToExplain | WriteToExplain): Promise<QueryPlan | WritePlan> {
    return JSON.parse(await post(this.transport, (await onDemand()).explainPost(subject)))
  }

  /**
   * Closes the store, for every client that shares it, once the writes under way have ended. The next request opens
   * it again, so `sqlite::memory:` starts empty. No program needs this in order to exit.
   */
  async close(): Promise<void> {
    const connection = await connections.get(this.transport)?.()
    await connection?.close()
  }
}

function inProcess(given: IoTDBClientOptions): ClientOptions {
  const { token, headers, transportOptions, writeOptions } = given
  const url = parseStoreUrl(given.url, { rejectUnauthorized: transportOptions?.rejectUnauthorized, ...given })
  requireSupported(url)

  let connection: Connection | undefined
  const connect = async (): Promise<Connection> => {
    connection ??= (await import('../open/engine.js')).connect(url, token)
    return connection
  }
  const transport = new InProcessTransport({
    connect,
    headers: { ...headers, ...(token ? { authorization: `Token ${token}` } : {}) },
    timeout: url.options.timeout ?? DEFAULT_ConnectionOptions.timeout ?? 0,
  })
  connections.set(transport, connect)
  startTasksIfAsked(url, transport)
  return { url: url.display, transport, writeOptions }
}
