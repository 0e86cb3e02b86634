// One of a gateway's workers. It is a whole gateway but for what it shares through the primary, which gives it its
// settings and tells it when to stop. Node ends a worker as soon as it loses its channel to the primary.

import cluster from 'node:cluster'
import { ignore } from '../../compute/scheduling/async.js'
import { messageOf } from '../../model/errors.js'
import { limitsOf } from '../../open/limits.js'
import { type Gateway, startGateway } from '../gateway.js'
import { createLog, type Log, type LogLevel } from '../log.js'
import { Channel } from './channel.js'
import type { ToPrimary } from './protocol.js'
import { borrowGates } from './shared-gates.js'
import { shareGuard } from './shared-guard.js'
import { borrowHasher } from './shared-hasher.js'
import { sharedHeads } from './shared-heads.js'
import { WorkerMetrics } from './shared-metrics.js'
import { WorkerQueries } from './shared-queries.js'
import { sharedRows } from './shared-rows.js'
import { sharedTallies, sharedTally } from './shared-tallies.js'

export async function runWorker(): Promise<void> {
  if (cluster.worker === undefined) throw new Error('a worker must be started by its gateway')
  // A terminal or a service manager signals every process at once, and the primary must not take that for crashes.
  process.on('SIGINT', ignore).on('SIGTERM', ignore)
  process.stderr.on('error', ignore)
  const primary: ToPrimary = new Channel(cluster.worker)
  const stopped = new Promise<void>((stop) => primary.serve({ stop }))
  let gateway: Gateway
  try {
    gateway = await join(primary, cluster.worker.id)
  } catch (error) {
    return primary.tell('started', messageOf(error))
  }
  primary.tell('started', undefined)
  await stopped
  // The process then ends when its last socket has, or with the primary.
  await gateway.close().finally(() => process.channel?.unref())
}

async function join(primary: ToPrimary, number: number): Promise<Gateway> {
  const metrics = new WorkerMetrics(primary)
  const settings = await primary.call('settings', undefined)
  const { options } = settings.store
  return startGateway(
    { ...settings, log: workerLog(settings.logLevel) },
    {
      capacity: {
        gates: borrowGates(primary),
        rows: sharedRows(sharedTally('rows'), limitsOf(options)),
        tallies: sharedTallies(),
        processes: settings.workers,
      },
      heads: sharedHeads(primary),
      metrics,
      hasher: borrowHasher(primary),
      queries: new WorkerQueries(primary, number),
      shareGuard: options.mergeTimes ? ignore : (database) => shareGuard(database, primary),
    },
  )
}

function workerLog(level: LogLevel): Log {
  return createLog(level, (line) => process.stderr.write(line), { worker: process.pid })
}
