import type { Server } from 'node:http'
import type { Api } from '../api/http.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { Limits } from '../model/limits.js'
import type { ArrivingHeads } from './arriving-heads.js'
import type { Log } from './log.js'

export interface ServiceContext {
  /** Already listening. A WebSocket service takes its `upgrade` events. */
  readonly server: Server
  /** To be told of each connection that a service takes from `server`. */
  readonly heads: ArrivingHeads
  /** Where a service with a port of its own listens. */
  readonly host: string
  readonly api: Api
  readonly database: StoredDatabase
  readonly limits: Limits
  readonly log: Log
}

export interface RunningService {
  /** Finishes the work in flight and closes the service's sockets. The store is open until then. */
  stop(): Promise<void>
}

/** Something that starts and stops with the gateway. If it fails to start, so does the gateway. */
export type Service = (context: ServiceContext) => Promise<RunningService>
