import { hostname } from 'node:os'
import { setTimeout as delay } from 'node:timers/promises'
import { ignore } from '../compute/scheduling/async.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { messageOf } from '../model/errors.js'
import { randomHex } from '../model/ids.js'
import type { PipeLog } from './delivery/gateway-context.js'
import type { OpenSink } from './delivery/sink.js'
import { Supervisor } from './delivery/supervisor.js'
import { Sweeper } from './delivery/sweeper.js'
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

/** A gateway's part in delivering the store's pipes. It starts whether or not the store is up. */
export async function deliverPipes(
  { database, log }: { readonly database: StoredDatabase; readonly log: PipeLog },
  openSink: OpenSink = openKafkaSink,
): Promise<{ stop(): Promise<void> }> {
  const registry = new Registry(database)
  const supervisor = new Supervisor(
    { registry, openSink, log },
    `${hostname()}:${process.pid}:${randomHex(3)}`,
  )
  const sweeper = new Sweeper(registry)
  const stopping = new AbortController()
  const { signal } = stopping

  async function repeat(milliseconds: number, what: string, task: () => Promise<void>): Promise<void> {
    let lastError: string | undefined
    for (;;) {
      await delay(milliseconds, undefined, { signal, ref: false }).catch(ignore)
      if (signal.aborted) return
      const error = await task().then(() => undefined, messageOf)
      if (error !== undefined && error !== lastError && !signal.aborted) log.warn(`cannot ${what}`, { error })
      lastError = error
    }
  }

  const checking = repeat(CHECK_MS, 'look for pipes to run', () => supervisor.check())
  // A sweep may be cut short at any point, so nothing waits for one.
  repeat(TRIM_MS, 'trim the change logs', () => sweeper.trimLogs())
  repeat(ORPHANS_MS, 'remove what pipes have left behind', () => sweeper.removeOrphans())
  return {
    async stop(): Promise<void> {
      stopping.abort()
      await checking
      await supervisor.stop()
    },
  }
}
