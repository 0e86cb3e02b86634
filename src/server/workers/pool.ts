// Starts the workers' processes, replaces one that ends, and stops them all. It knows nothing of what they do.
import cluster, { type Worker } from 'node:cluster'
import type { Duplex } from 'node:stream'
import { endsWithin, ignore } from '../../compute/scheduling/async.js'
import { messageOf } from '../../model/errors.js'
import type { Log } from '../log.js'
import { Channel } from './channel.js'
import { LAUNCH, TALLY_LINE, workerEnvironment } from './launch.js'
import type { ToWorker } from './protocol.js'

const FIRST_PAUSE_MS = 100
const LONGEST_PAUSE_MS = 10_000
/** A worker that lived this long was not failing at its start, so the pauses begin anew. */
const STEADY_MS = 30_000

interface Member {
  readonly worker: Worker
  readonly channel: ToWorker
  /** Resolves with the cause. */
  readonly ended: Promise<string>
  isServing: boolean
}

export class Pool {
  readonly #members = new Set<Member>()
  /** Of replacements. They keep the primary alive while it has no worker. */
  readonly #timers = new Set<NodeJS.Timeout>()
  #isStopping = false

  constructor(
    private readonly log: Log,
    /** Called for each new worker, before its first message. */
    private readonly takeOn: (channel: ToWorker, tallyLine: Duplex) => void,
  ) {}

  /** Resolves when all listen. Rejects if one fails before it does, which no replacement would mend. */
  async start(size: number): Promise<void> {
    // Where the system picks the worker, a few of them get most connections.
    cluster.schedulingPolicy = cluster.SCHED_RR
    cluster.setupPrimary(LAUNCH)
    await Promise.all(Array.from({ length: size }, async () => this.#watch(await this.#launch(), 0)))
  }

  /** Workers that take longer than this are killed. */
  async stop(seconds: number): Promise<void> {
    this.#isStopping = true
    for (const timer of this.#timers) clearTimeout(timer)
    const ended = Promise.all(Array.from(this.#members, (member) => member.ended))
    for (const { worker, channel, isServing } of this.#members) {
      if (isServing) channel.tell('stop', undefined)
      else worker.process.kill('SIGKILL')
    }
    if (await endsWithin(seconds, ended)) return
    this.log.warn('killing the workers that have not stopped')
    for (const { worker } of this.#members) worker.process.kill('SIGKILL')
    await ended
  }

  /** Resolves once the worker listens. */
  async #launch(): Promise<Member> {
    const worker = cluster.fork(workerEnvironment())
    const child = worker.process
    if (child.pid === undefined) throw await new Promise((resolve) => worker.on('error', resolve))
    // Node reports each message that it could not send to a worker that has just ended.
    worker.on('error', ignore)
    const channel: ToWorker = new Channel(worker)
    const ended = new Promise<string>((resolve) => {
      child.once('close', (code, signal) => {
        this.#members.delete(member)
        channel.close()
        resolve(signal ?? `exit code ${code}`)
      })
    })
    const member: Member = { worker, channel, ended, isServing: false }
    this.#members.add(member)
    this.takeOn(channel, child.stdio[TALLY_LINE] as Duplex)

    const failure = await new Promise<string | undefined>((resolve) => {
      channel.serve({ started: resolve })
      ended.then((cause) => resolve(`a worker ended at its start, with ${cause}`))
    })
    if (failure !== undefined) {
      child.kill('SIGKILL')
      throw new Error(failure)
    }
    member.isServing = true
    this.log.info('worker started', { worker: child.pid })
    return member
  }

  /** `pauseMs` is the pause that came before this worker. */
  #watch({ worker, ended }: Member, pauseMs: number): void {
    const startedAt = performance.now()
    ended.then((cause) => {
      if (this.#isStopping) return
      this.log.error('a worker ended', { worker: worker.process.pid, cause })
      this.#replace(performance.now() - startedAt < STEADY_MS ? pauseMs : 0)
    })
  }

  #replace(lastPauseMs: number): void {
    const pauseMs = Math.min(Math.max(2 * lastPauseMs, FIRST_PAUSE_MS), LONGEST_PAUSE_MS)
    const timer = setTimeout(async () => {
      this.#timers.delete(timer)
      try {
        this.#watch(await this.#launch(), pauseMs)
      } catch (error) {
        if (this.#isStopping) return
        this.log.error('cannot replace a worker', { error: messageOf(error) })
        this.#replace(pauseMs)
      }
    }, pauseMs)
    this.#timers.add(timer)
  }
}
