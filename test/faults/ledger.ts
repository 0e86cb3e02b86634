import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { BATCH_POINTS, type Verdict, WRITER_SPAN } from './points.js'
import type { Report } from './writer.js'

export const TIMEOUT_MS = 5000
/** After a fault, everything must work again within this time. */
export const RECOVERY_MS = 120_000
/** What a call may take beyond its timeout on a machine that is busy restarting servers. */
const GRACE_MS = 10_000

export interface Writer {
  readonly url: string
  readonly child: ChildProcess
  callingSince?: number
  lastWriteAt: number
  lastReadAt: number
}

/** Starts the writers, and keeps what they were told. */
export class Ledger {
  readonly writers = new Set<Writer>()
  readonly acknowledged: number[] = []
  readonly duringRun: Verdict = { lost: 0, repeated: 0, misfiled: 0 }
  /** Failures that were not reported as passing, and writers that ended by themselves. */
  readonly surprises: string[] = []
  reads = 0
  staleLasts = 0
  failedCalls = 0
  hungCalls = 0
  slowestCallMs = 0
  #started = 0

  constructor(private readonly checkout: string) {}

  /** How far the writers have come, in batches. */
  get progress(): number {
    return ((this.acknowledged.at(-1) ?? 0) % WRITER_SPAN) / BATCH_POINTS
  }

  startWriter(url: string): void {
    const settings = {
      checkout: this.checkout,
      url,
      writer: this.#started++,
      firstBatch: this.progress,
      timeout: TIMEOUT_MS,
    }
    const child = fork(new URL('writer.ts', import.meta.url), [JSON.stringify(settings)], {
      execArgv: ['--import', 'tsx'],
    })
    const writer: Writer = { url, child, lastWriteAt: 0, lastReadAt: 0 }
    this.writers.add(writer)
    child.on('message', (report: Report) => this.#take(writer, report))
    child.on('exit', (code) => {
      if (this.writers.delete(writer)) this.surprises.push(`a writer ended with code ${code}`)
    })
  }

  async killWriter(writer: Writer): Promise<void> {
    this.#endCall(writer)
    this.writers.delete(writer)
    writer.child.kill('SIGKILL')
    await once(writer.child, 'close')
  }

  /** Whether every writer has written and read since then. */
  allWorkedSince(time: number): boolean {
    return [...this.writers].every(({ lastWriteAt, lastReadAt }) => lastWriteAt > time && lastReadAt > time)
  }

  #take(writer: Writer, report: Report): void {
    const now = performance.now()
    this.#endCall(writer)
    if (report.kind === 'calling') {
      writer.callingSince = now
    } else if (report.kind === 'acknowledged') {
      this.acknowledged.push(report.batch)
      writer.lastWriteAt = now
    } else if (report.kind === 'read') {
      this.reads++
      if (report.isLastStale) this.staleLasts++
      writer.lastReadAt = now
      for (const name of ['lost', 'repeated', 'misfiled'] as const)
        this.duringRun[name] += report.verdict[name]
    } else {
      this.failedCalls++
      // Without a status it is a timeout or a broken connection, which clients retry too.
      if (report.status !== undefined && report.status !== 503)
        this.surprises.push(`${report.status} ${report.message}`)
    }
  }

  #endCall(writer: Writer): void {
    if (writer.callingSince === undefined) return
    const duration = performance.now() - writer.callingSince
    writer.callingSince = undefined
    this.slowestCallMs = Math.max(this.slowestCallMs, Math.round(duration))
    if (duration > TIMEOUT_MS + GRACE_MS) this.hungCalls++
  }
}
