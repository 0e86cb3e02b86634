// This file runs one pipe for one term of its owner. The feed decides what to send, and the run supplies the
// connection, the retries and the heartbeat. It checks that it is still the owner before every request to the broker,
// and ends as soon as it is not.

import { setTimeout as delay } from 'node:timers/promises'
import type { Term } from '../../catalog/owners.js'
import type { JobRun } from '../../catalog/supervisor.js'
import { ignore, untilSuccess } from '../../compute/scheduling/async.js'
import { messageOf } from '../../model/errors.js'
import { Checkpoint, progressOf } from '../checkpoint.js'
import type { Message } from '../messages/message.js'
import { MIB, maxRetriesOf } from '../options.js'
import { isEnabled, type Pipe, timestamp } from '../pipe.js'
import type { Registry } from '../registry.js'
import { parseSinkUrl } from '../sink-url.js'
import { updateWatch } from '../watching.js'
import { Feed, type FeedHost } from './feed.js'
import { Outbox } from './outbox.js'
import type { OpenSink, Sink } from './sink.js'

const HEARTBEAT_MS = 1000
const POLL_MS = 100
const STORE_RETRY_MS = 1000
const FIRST_RETRY_MS = 250
const LONGEST_RETRY_MS = 5000
/** How long a run that is told to stop waits for each answer of the broker's. */
const PATIENCE_MS = 5000

export type PipeLog = Readonly<
  Record<'info' | 'warn', (message: string, fields?: Record<string, string>) => void>
>

/** What the pipes of one gateway share. */
interface GatewayContext {
  readonly registry: Registry
  readonly openSink: OpenSink
  readonly log: PipeLog
}

/** This is thrown to end a run that must not go on. It is not reported as a failure. */
class RunEnded extends Error {}

export class PipeRun implements JobRun<Pipe>, FeedHost {
  readonly ended: Promise<void>
  readonly #checkpoint: Checkpoint
  readonly #stopping = new AbortController()
  #heartbeat?: NodeJS.Timeout
  #beat?: Promise<void>
  #patience?: NodeJS.Timeout
  #connection?: { readonly sink: Sink; readonly outbox: Outbox }

  constructor(
    private readonly context: GatewayContext,
    private readonly pipe: Pipe,
    private readonly term: Term,
  ) {
    this.#checkpoint = new Checkpoint(progressOf(context.registry.database, pipe), term.number)
    this.ended = this.#run()
  }

  /** Lets the batch in flight finish, unless the broker is failing or silent. */
  stop(): void {
    this.#stopping.abort()
    this.#patience ??= setTimeout(() => this.#connection?.sink.close().catch(ignore), PATIENCE_MS).unref()
  }

  /** Options change only while a pipe is stopped, so a pipe with other options needs a new run. */
  isFor(pipe: Pipe | undefined): pipe is Pipe {
    return pipe?.id === this.pipe.id && JSON.stringify(pipe.options) === JSON.stringify(this.pipe.options)
  }

  async currentPipe(): Promise<Pipe> {
    const pipe = (await this.context.registry.read()).get(this.pipe.name)
    if (!this.isFor(pipe)) throw new RunEnded()
    await this.#requireOwnership()
    return pipe
  }

  async send(messages: readonly Message[]): Promise<void> {
    if (messages.length === 0) return
    const { sink, outbox } = await this.#connect()
    outbox.fill(messages)
    while (!outbox.isEmpty) {
      await this.#requireOwnership()
      await outbox.sendSome().then(
        () => this.#noteAnswer(sink),
        (error: unknown) => this.#backOff(error),
      )
    }
  }

  async #run(): Promise<void> {
    await this.#deliver()
    clearInterval(this.#heartbeat)
    clearTimeout(this.#patience)
    // A save that lands after DROP PIPE would bring the series back.
    await this.#beat
    await this.#connection?.sink.close().catch(ignore)
  }

  async #deliver(): Promise<void> {
    const feed = new Feed(this.context.registry, this.#checkpoint, this)
    const prepare = untilSuccess(() => this.#prepare())
    while (!this.#stopping.signal.aborted && !this.#checkpoint.isExhausted) {
      try {
        await prepare()
        const outcome = await feed.step()
        if (outcome === 'bucket dropped') return await this.#giveUp('the bucket was dropped')
        // Even a store that answers at once must leave the gateway time for its requests.
        await this.#pause(outcome === 'idle' ? POLL_MS : 0)
      } catch (error) {
        if (error instanceof RunEnded) return
        this.#report(error)
        await this.#pause(STORE_RETRY_MS)
      }
    }
  }

  async #prepare(): Promise<void> {
    const { registry } = this.context
    const checkpoint = this.#checkpoint
    await this.term.outlastFormerOwners()
    await this.currentPipe()
    // The last ALTER may have been cut short before it updated the watch.
    await updateWatch(registry, this.pipe)
    await registry.database.changes.requireReadable(this.pipe.bucket.node)
    await checkpoint.load()
    checkpoint.update({ retries: 0 })
    await checkpoint.save()
    this.#heartbeat = setInterval(async () => {
      if (this.#beat) return
      this.#beat = checkpoint.save().catch(ignore)
      await this.#beat
      this.#beat = undefined
    }, HEARTBEAT_MS).unref()
  }

  #noteAnswer({ warning }: Sink): void {
    this.#patience?.refresh()
    if (warning !== undefined && warning !== this.#checkpoint.state.warning)
      this.context.log.warn('a pipe needs attention', { pipe: this.pipe.name, warning })
    this.#checkpoint.update({ retries: 0, warning })
  }

  async #backOff(error: unknown): Promise<void> {
    // Stopping may be what cut the send short, and that must not use up the pipe's retries.
    if (this.#stopping.signal.aborted) throw new RunEnded()
    const retries = this.#checkpoint.state.retries + 1
    this.#checkpoint.update({ retries })
    this.#report(error)
    if (retries > maxRetriesOf(this.pipe.options)) {
      await this.#giveUp(`gave up after ${retries - 1} retries: ${messageOf(error)}`)
      throw new RunEnded()
    }
    await this.#pause(Math.min(FIRST_RETRY_MS * 2 ** (retries - 1), LONGEST_RETRY_MS))
    if (this.#stopping.signal.aborted) throw new RunEnded()
  }

  async #giveUp(message: string): Promise<void> {
    await this.#requireOwnership()
    const at = timestamp()
    await this.context.registry.revise(this.pipe.name, (pipe) =>
      this.isFor(pipe) && isEnabled(pipe)
        ? { ...pipe, options: { ...pipe.options, enable: 'off' }, stoppedAt: at, failure: { message, at } }
        : pipe,
    )
    this.context.log.warn('a pipe has stopped', { pipe: this.pipe.name, error: message })
  }

  /** Records an error. One that repeats is logged only once, even if the broker quotes another timestamp each time. */
  #report(error: unknown): void {
    const message = messageOf(error)
    const gistOf = (text?: string): string | undefined => text?.replace(/\d{13}/g, '')
    if (gistOf(message) !== gistOf(this.#checkpoint.state.lastError?.message))
      this.context.log.warn('a pipe will try again', { pipe: this.pipe.name, error: message })
    this.#checkpoint.update({ lastError: { message, at: timestamp() } })
  }

  async #requireOwnership(): Promise<void> {
    if (!(await this.term.isCurrent())) throw new RunEnded()
  }

  /** A sink that cannot be opened, for want of the client or a secret, is retried like a broker that is down. */
  async #connect(): Promise<{ sink: Sink; outbox: Outbox }> {
    const { sink: url, buffer_size } = this.pipe.options
    while (this.#connection === undefined) {
      await this.#requireOwnership()
      try {
        const sink = await this.context.openSink(parseSinkUrl(url, process.env))
        this.#connection = { sink, outbox: new Outbox(sink, Number(buffer_size) * MIB) }
      } catch (error) {
        await this.#backOff(error)
      }
    }
    return this.#connection
  }

  #pause(milliseconds: number): Promise<void> {
    return delay(milliseconds, undefined, { signal: this.#stopping.signal }).catch(ignore)
  }
}
