// A gateway of several processes, as seen from the one that the operator started. This primary hands connections to
// its workers in turn, and keeps what must exist once: the counts behind the limits, the metrics, the guard against
// merged times, the throttle on passwords and the background services.

import cluster from 'node:cluster'
import { endsWithin } from '../../compute/scheduling/async.js'
import { limitsOf } from '../../open/limits.js'
import { openApi } from '../../open/open.js'
import { GATEWAY_DEFAULTS } from '../defaults.js'
import {
  backgroundServices,
  type Gateway,
  type GatewayOptions,
  logTelnetPort,
  openGatewayDatabase,
  openGatewayMirror,
  urlOf,
} from '../gateway.js'
import { type RunningService, stopServices } from '../service.js'
import { Pool } from './pool.js'
import { holdPorts } from './ports.js'
import type { WorkerSettings } from './protocol.js'
import { lendGates } from './shared-gates.js'
import { guardWrites } from './shared-guard.js'
import { lendHasher } from './shared-hasher.js'
import { boundHeads } from './shared-heads.js'
import { sumMetrics } from './shared-metrics.js'
import { gatherQueries } from './shared-queries.js'
import { keepTallies } from './shared-tallies.js'

export type PrimaryOptions = GatewayOptions & Pick<WorkerSettings, 'workers' | 'logLevel'>

/** For a worker to close its store, after the time that its requests get. */
const CLOSING_SECONDS = 5

/** Resolves once every worker listens. They run this process's command again, which has to call `runWorker`. */
export async function startPrimary(given: PrimaryOptions): Promise<Gateway> {
  const options = { ...GATEWAY_DEFAULTS, ...given }
  const { log, ...settings } = options
  requireRoomForWorkers(options)
  const limits = limitsOf(options.store.options)
  const { release, ...ports } = await holdPorts(options)
  const giveUp = (error: unknown): never => {
    release()
    throw error
  }
  const database = await openGatewayDatabase(options).catch(giveUp)
  // For what tasks write, and what workers have the primary store.
  const mirror = await openGatewayMirror(options, database).catch(giveUp)

  const sharers = [lendGates(limits), boundHeads(), sumMetrics(), gatherQueries(), lendHasher()]
  const takeOnLine = keepTallies()
  const pool = new Pool(log, (worker, tallyLine) => {
    for (const takeOn of sharers) takeOn(worker)
    takeOnLine(tallyLine)
    guardWrites(database, worker)
    worker.serve({
      settings() {
        release()
        return { ...settings, ...ports }
      },
    })
  })

  const services: RunningService[] = []
  const shutDown = async (): Promise<void> => {
    release()
    const { shutdownSeconds } = options
    await Promise.all([
      pool.stop(shutdownSeconds + CLOSING_SECONDS),
      endsWithin(shutdownSeconds, stopServices(services, log)),
    ])
    await mirror?.close()
    await endsWithin(1, database.changes.stamps.flush())
    await database.store.close()
  }
  let closing: Promise<void> | undefined
  const close = (): Promise<void> => (closing ??= shutDown())

  try {
    await pool.start(options.workers)
    const api = openApi(database, options.store, {})
    for (const start of backgroundServices(options)) services.push(await start({ database, api, log }))
  } catch (error) {
    await close()
    throw error
  }
  if (ports.telnetPort !== undefined) logTelnetPort(options, ports.telnetPort)
  return { url: urlOf(options, ports.port), database, close }
}

function requireRoomForWorkers({ store: { address } }: GatewayOptions): void {
  if (address.driver === 'sqlite' && address.file.startsWith(':memory:'))
    throw new Error(
      'sqlite::memory: cannot be shared by several --workers: give a file, as in sqlite:data.sqlite',
    )
  if (!cluster.isPrimary)
    throw new Error("--workers cannot be used in a process manager's cluster mode: run one instance")
}
