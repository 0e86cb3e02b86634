// This file decides what a pipe sends next, and moves its checkpoint only after the broker has it. Usually that is
// the next entries of the change log. It can also be a piece of a snapshot, which holds the rows that the bucket
// already has. If changes were missed, it is a gap, which tells consumers to empty their copy, and a snapshot
// follows.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { backlogOf, type Cursors } from '../../changes/backlog.js'
import { type LogEntry, rowCountOf } from '../../changes/change.js'
import type { Mark } from '../../changes/log.js'
import { ignore } from '../../compute/scheduling/async.js'
import { Pacer } from '../../compute/scheduling/pacer.js'
import { newId } from '../../model/ids.js'
import type { Checkpoint, PipeState } from '../checkpoint.js'
import { coveredMeasurements } from '../known-tables.js'
import { Composer } from '../messages/composer.js'
import { digestOf, type Message } from '../messages/message.js'
import { backlogLimitOf, MIB } from '../options.js'
import { type Pipe, timestamp } from '../pipe.js'
import type { Registry } from '../registry.js'
import { isWatching, startWatching, updateWatch } from '../watching.js'
import { type Round, readRound, settledHeads } from './log-reader.js'
import { type Piece, snapshotPieces } from './snapshot.js'

/** A replica that lags may show an entry late. Only one that is missing for this long is taken for lost. */
export const HOLE_PATIENCE_MS = 30_000

export interface FeedHost {
  /** Reads the pipe as it is now. Throws if this gateway may no longer run it. */
  currentPipe(): Promise<Pipe>
  /** Resolves once the broker has all the messages. */
  send(messages: readonly Message[]): Promise<void>
}

/** `behind` means that there may be more to send at once. */
export type Outcome = 'behind' | 'idle' | 'bucket dropped'

interface ReadAhead {
  readonly from: Cursors
  readonly heads: ReadonlyMap<string, Mark>
  readonly round: Promise<Round | undefined>
}

export class Feed {
  #snapshot?: { readonly id: string; readonly pieces: AsyncGenerator<Piece, void> }
  /** The round that the store reads while the one before it is being sent. */
  #ahead?: ReadAhead
  #holeSince?: number

  constructor(
    private readonly registry: Registry,
    private readonly checkpoint: Checkpoint,
    private readonly host: FeedHost,
  ) {}

  /** Sends one batch, and moves the checkpoint past it. After a failure it can be called again. */
  async step(): Promise<Outcome> {
    const { checkpoint } = this
    const { database } = this.registry
    const pipe = await this.host.currentPipe()
    const bucket = await this.#bucketOf(pipe)
    if (bucket && !isWatching(bucket, checkpoint.state))
      return this.#reportGap(
        pipe,
        bucket,
        `the backlog passed its limit of ${pipe.options.backlog_limit} MiB`,
      )
    const { snapshotRequest } = pipe
    if (snapshotRequest !== undefined && snapshotRequest !== checkpoint.state.snapshotRequest) {
      // The ALTER that asks for it may not have reached the writers yet, and what they store later must be logged.
      await updateWatch(this.registry, pipe)
      checkpoint.update({ snapshotRequest, snapshot: { id: snapshotRequest } })
    }

    const { cursors, snapshot } = checkpoint.state
    const log = database.changes.log(pipe.bucket.node, checkpoint.state.log ?? 'none')
    const ahead = this.#ahead?.from === cursors ? this.#ahead : undefined
    this.#ahead = undefined
    const heads = ahead?.heads ?? (await settledHeads(log, cursors))
    const backlog = backlogOf(heads, cursors)
    // Live changes wait for the snapshot until the backlog is half full. A full one means a gap and another snapshot.
    if (bucket && snapshot && backlog.cost < backlogLimitOf(pipe.options) / 2)
      return this.#sendPiece(pipe, bucket, snapshot)
    if (backlog.entries === 0) return bucket ? 'idle' : this.#dropTables()

    const budget = Math.max(Number(pipe.options.buffer_size), 1) * MIB
    const round = await (ahead?.round ?? readRound(log, heads, cursors, budget))
    if (round === undefined) return bucket ? this.#waitForHole(pipe, bucket) : this.#dropTables()
    this.#holeSince = undefined
    const isBehind = round.entries.length < backlog.entries
    if (isBehind) {
      this.#ahead = { from: round.cursors, heads, round: readRound(log, heads, round.cursors, budget) }
      this.#ahead.round.catch(ignore)
    }
    await this.#send(round.entries, 'insert', { cursors: round.cursors })
    return isBehind || ahead || snapshot ? 'behind' : 'idle'
  }

  /** A gap is costly, so a cached record that lacks the watch is checked against the store. */
  async #bucketOf(pipe: Pipe): Promise<BucketRecord | undefined> {
    const bucket = await this.registry.database.buckets.byId(pipe.bucket.id)
    if (bucket === undefined || isWatching(bucket, this.checkpoint.state)) return bucket
    return this.registry.freshBucket(bucket.id)
  }

  async #sendPiece(
    pipe: Pipe,
    bucket: BucketRecord,
    { id, after }: NonNullable<PipeState['snapshot']>,
  ): Promise<Outcome> {
    const pieces =
      this.#snapshot?.id === id
        ? this.#snapshot.pieces
        : snapshotPieces(this.registry.database, bucket, pipe, after)
    // After a failure the snapshot goes on from the checkpoint.
    this.#snapshot = undefined
    const { value: piece } = await pieces.next()
    const entries =
      piece?.changes.map((change) => ({
        id: `${id}-${digestOf(JSON.stringify(change.keys))}`,
        writtenAt: Date.now(),
        change,
      })) ?? []
    await this.#send(entries, 'snapshot', {
      snapshot: piece ? { id, after: piece.through ?? after } : undefined,
    })
    if (piece) this.#snapshot = { id, pieces }
    return 'behind'
  }

  async #waitForHole(pipe: Pipe, bucket: BucketRecord): Promise<Outcome> {
    this.#holeSince ??= performance.now()
    if (performance.now() - this.#holeSince < HOLE_PATIENCE_MS) return 'idle'
    // Ending the watch records the gap, so the next owner reports it if this one dies first.
    await this.registry.database.changes.endWatch(bucket.id, this.checkpoint.state)
    return this.#reportGap(pipe, bucket, 'the store has lost an entry of the change log')
  }

  /** The watch is restored only after the broker has taken the gap, so writers log nothing while it stays down. */
  async #reportGap(pipe: Pipe, bucket: BucketRecord, reason: string): Promise<Outcome> {
    const { checkpoint } = this
    const { database } = this.registry
    const composer = new Composer(pipe, bucket.name, checkpoint.tables)
    const id = newId()
    for (const table of await coveredMeasurements(database, bucket, pipe)) composer.addGap(id, table, reason)
    await this.host.send(composer.messages)
    checkpoint.update({
      snapshot: { id },
      snapshotRequest: pipe.snapshotRequest,
      gaps: checkpoint.state.gaps + 1,
      lastError: { message: `gap: ${reason}, so a snapshot follows`, at: timestamp() },
    })
    this.#holeSince = undefined
    await startWatching(database, await this.host.currentPipe(), checkpoint)
    return 'behind'
  }

  async #dropTables(): Promise<Outcome> {
    const id = this.checkpoint.state.epoch
    const entries = Array.from(this.checkpoint.tables.keys(), (measurement): LogEntry => {
      return { id, writtenAt: Date.now(), change: { kind: 'drop', measurement } }
    })
    await this.#send(entries, 'insert', { snapshot: undefined })
    return 'bucket dropped'
  }

  async #send(
    entries: readonly LogEntry[],
    kind: 'insert' | 'snapshot',
    reached: Partial<PipeState>,
  ): Promise<void> {
    const { checkpoint } = this
    // These are read after the entries, so that an entry written after an ALTER or a rename is sent accordingly.
    const pipe = await this.host.currentPipe()
    const bucket = (await this.registry.database.buckets.byId(pipe.bucket.id)) ?? pipe.bucket
    const composer = new Composer(pipe, bucket.name, checkpoint.tables)
    const pacer = new Pacer()
    for (const entry of entries) {
      composer.add(entry, kind)
      if (pacer.due(rowCountOf(entry.change) * 8 + 64)) await pacer.pause()
    }
    await this.host.send(composer.messages)
    const { sentRows, watermark } = checkpoint.state
    const times = [watermark ?? [], composer.latestTime ?? []].flat()
    checkpoint.tables = composer.tables
    checkpoint.update({
      ...reached,
      sentRows: sentRows + composer.rows,
      watermark: times.length > 0 ? Math.max(...times) : undefined,
    })
    await checkpoint.save()
  }
}
