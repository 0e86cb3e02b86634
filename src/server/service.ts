import type { Server } from 'node:http'
import type { Api } from '../api/http.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { messageOf } from '../model/errors.js'
import type { Limits } from '../model/limits.js'
import type { ArrivingHeads } from './arriving-heads.js'
import type { GatewayCapacity } from './capacity.js'
import type { Log } from './log.js'

/** All that a service needs if it takes no connections. */
export interface BackgroundContext {
  readonly database: StoredDatabase
  readonly api: Api
  readonly log: Log
}

export interface ServiceContext extends BackgroundContext {
  /** Already listening. A WebSocket service takes its `upgrade` events. */
  readonly server: Server
  /** To be told of each connection that a service takes from `server`. */
  readonly heads: ArrivingHeads
  /** Where a service with a port of its own listens. */
  readonly host: string
  readonly limits: Limits
  readonly capacity: GatewayCapacity
}

export interface RunningService {
  /** Finishes the work in flight and closes the service's sockets. The store is open until then. */
  stop(): Promise<void>
}

/** Something that starts and stops with the gateway. If it fails to start, so does the gateway. */
export type Service<Context = ServiceContext> = (context: Context) => Promise<RunningService>

/** Never rejects, so that one service cannot keep the others from stopping. */
export function stopServices(services: readonly RunningService[], log: Log): Promise<unknown> {
  return Promise.all(
    services.map((service) =>
      service.stop().catch((error) => log.error('a service failed to stop', { error: messageOf(error) })),
    ),
  )
}
