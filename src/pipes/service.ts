// This is a gateway's part in delivering pipes. It runs the enabled pipes that no living gateway owns, and removes
// what pipes no longer need. It starts whether or not the store is up, and loads the optional Kafka client only when
// a pipe has something to send.

import { hostname } from 'node:os'
import { Supervisor } from '../catalog/supervisor.js'
import { STATE } from '../changes/progress.js'
import { repeat } from '../compute/scheduling/repeat.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { messageOf } from '../model/errors.js'
import { randomHex } from '../model/ids.js'
import { progressOf } from './checkpoint.js'
import { type PipeLog, PipeRun } from './delivery/pipe-run.js'
import type { OpenSink } from './delivery/sink.js'
import { Sweeper } from './delivery/sweeper.js'
import { isEnabled, type Pipe } from './pipe.js'
import { Registry } from './registry.js'

const CHECK_MS = 500
const TRIM_MS = 5000
const ORPHANS_MS = 60_000

const openKafkaSink: OpenSink = async (address) => {
  const { KafkaSink } = await import('./delivery/kafka-sink.js').catch((error: unknown) => {
    throw new Error(
      `pipes need the optional package @platformatic/kafka, which the gateway could not load (npm install @platformatic/kafka@1, then restart it): ${messageOf(error)}`,
    )
  })
  return new KafkaSink(address)
}

export async function deliverPipes(
  { database, log }: { readonly database: StoredDatabase; readonly log: PipeLog },
  openSink: OpenSink = openKafkaSink,
): Promise<{ stop(): Promise<void> }> {
  const registry = new Registry(database)
  const gateway = `${hostname()}:${process.pid}:${randomHex(3)}`
  const supervisor = new Supervisor<Pipe>(registry.owners, gateway, {
    heartbeatOf: async (pipe) => (await progressOf(database, pipe).read(STATE))?.version,
    start(pipe, term) {
      log.info('running a pipe', { pipe: pipe.name, gateway })
      return new PipeRun({ registry, openSink, log }, pipe, term)
    },
  })
  const sweeper = new Sweeper(registry)
  const stopping = new AbortController()
  const every = (milliseconds: number, what: string, task: () => Promise<void>): Promise<void> =>
    repeat(milliseconds, stopping.signal, task, (error) => log.warn(`cannot ${what}`, { error }))

  const checking = every(CHECK_MS, 'look for pipes to run', async () => {
    const pipes = await registry.read()
    await supervisor.check([...pipes.values()].filter(isEnabled))
  })
  // A sweep may be cut short at any point, so nothing waits for one.
  every(TRIM_MS, 'trim the change logs', () => sweeper.trimLogs())
  every(ORPHANS_MS, 'remove what pipes have left behind', () => sweeper.removeOrphans())
  return {
    async stop(): Promise<void> {
      stopping.abort()
      await checking
      await supervisor.stop()
    },
  }
}
