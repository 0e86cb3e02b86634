// Reclaiming removes the series that hold no point, so it must never take one that is written meanwhile. These faults
// run the command while the editors work, and while a client refills emptied series one after another.
import { execFile } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { insist, RECENT } from './buckets.js'
import type { Point } from './history.js'
import { RECOVERY_MS } from './ledger.js'
import { range } from './random.js'
import type { Fault } from './sites.js'
import type { Stage } from './stories.js'

const SERIES = 100
const REFILL_PAUSE_MS = 100

/** A checkout without the command has none of these faults. */
export async function reclaimsOn(stage: Stage, command: readonly string[]): Promise<Record<string, Fault>> {
  const run = (...flags: string[]) =>
    promisify(execFile)(process.execPath, [...command, ...flags], { timeout: RECOVERY_MS })
  if (!/^\s*reclaim\b/m.test((await run('--help')).stdout)) return {}

  const { site, client } = stage
  const { churning } = stage.buckets
  const span = { measurement: 'containers', first: RECENT, last: RECENT }
  const pointsOf = (value: number): Point[] =>
    range(0, SERIES).map((at) => ({ measurement: span.measurement, host: `c${at}`, second: RECENT, value }))

  async function emptySeries(): Promise<void> {
    await churning.background
    await insist(churning, () => churning.write(client, pointsOf(1.5)))
    await insist(churning, () => churning.remove(client, 'DROP MEASUREMENT', span))
  }

  /** Gives the milliseconds that the command took. */
  async function reclaimWhileRefilling(): Promise<number> {
    await emptySeries()
    const began = performance.now()
    const running = run('reclaim', '--store', site.directUrl, '--bucket', churning.name)
    const refill = async (): Promise<void> => {
      for (const point of pointsOf(2.5).slice(0, -1)) {
        if (running.child.exitCode !== null) return
        await Promise.all([insist(churning, () => churning.write(client, [point])), sleep(REFILL_PAUSE_MS)])
      }
    }
    const [{ stdout }] = await Promise.all([running, refill()])
    churning.count('reclaimed series', Number(/"churning": (\d+)/.exec(stdout)?.[1] ?? 0))
    return performance.now() - began
  }

  let usualMs = 1000
  return {
    async 'series reclaimed'() {
      usualMs = await reclaimWhileRefilling()
      await run('reclaim', '--store', site.directUrl)
    },

    async 'reclaimer killed halfway'(pick) {
      await emptySeries()
      const trap = await site.trap(pick(['before', 'after'] as const), pick)
      const running = run('reclaim', '--store', trap.url, '--bucket', churning.name)
      const ended = running.catch(() => {})
      await Promise.race([trap.sprung(usualMs), ended])
      running.child.kill('SIGKILL')
      await Promise.all([ended, trap.close()])
      // Writers of these series must wait until the reclaimer is taken for dead. The next faults strike meanwhile.
      churning.continueWith(() => insist(churning, () => churning.write(client, pointsOf(3.5))))
    },
  }
}
