import type { ConnectionOptions } from 'node:tls'
import type { Store } from '../../store.js'
import { IotdbStore } from '../iotdb-store.js'
import type { Endpoint } from './connection.js'
import { ThriftClient } from './thrift-client.js'

export interface ThriftOptions {
  /** DataNodes of one cluster. */
  readonly endpoints: readonly Endpoint[]
  readonly username: string
  readonly password: string
  readonly tls?: boolean | ConnectionOptions
  /** The most connections. */
  readonly poolSize?: number
  /** For each host, up to a finished login. */
  readonly connectTimeoutMs?: number
  /** For one answer: an insert's, a statement's, or one page of a query's. */
  readonly callTimeoutMs?: number
  /** How long the server keeps a query, the reader's pauses included. */
  readonly queryTimeoutMs?: number
  /** Whether short tablets are sent as records to a server that syncs each tablet. On by default. */
  readonly combineWrites?: boolean
}

export function openThriftStore(options: ThriftOptions): Store {
  const { endpoints, username, password, tls } = options
  const client = new ThriftClient(
    {
      endpoints,
      username,
      password,
      tls: tls === true ? {} : tls || undefined,
      poolSize: options.poolSize ?? 16,
      connectTimeoutMs: options.connectTimeoutMs ?? 10_000,
      callTimeoutMs: options.callTimeoutMs ?? 120_000,
      queryTimeoutMs: options.queryTimeoutMs ?? 3_600_000,
    },
    options.combineWrites,
  )
  return new IotdbStore(client, username)
}
