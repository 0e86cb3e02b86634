// A checkpoint is what a pipe must remember in order to go on elsewhere: its cursors, its place in a snapshot, the
// tables that it has announced, and the figures for SHOW PIPES. Each save is also the owner's heartbeat. A save's
// version begins with the owner's term, so a former owner that wakes up cannot set progress back.

import { type Progress, type ProgressSeries, STATE } from '../changes/progress.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { SeriesKey } from '../model/series.js'
import type { KnownTable, KnownTables } from './known-tables.js'
import { type Failure, type Pipe, timestamp } from './pipe.js'

export interface PipeState extends Progress {
  /** This is present while a snapshot is under way. `after` is the last series that was sent whole. */
  readonly snapshot?: { readonly id: string; readonly after?: SeriesKey }
  /** The last request for a snapshot that the pipe has acted on. */
  readonly snapshotRequest?: string
  readonly sentRows: number
  /** The greatest time of a row that was sent, in milliseconds. */
  readonly watermark?: number
  readonly gaps: number
  /** Failed attempts to send since the last success. */
  readonly retries: number
  readonly lastError?: Failure
  /** The sink's warning at the last send. */
  readonly warning?: string
  readonly savedAt?: string
}

const TABLES = 'tables'
/** A version is stored as a time. On a server that counts milliseconds, this leaves room for a million terms. */
const SAVES_PER_TERM = 10_000_000
const SAVES_KEPT = 600

const INITIAL: PipeState = { epoch: '', cursors: {}, sentRows: 0, gaps: 0, retries: 0 }

export function progressOf(database: StoredDatabase, pipe: Pipe): ProgressSeries {
  return database.changes.progress(pipe.bucket.node, pipe.id)
}

export class Checkpoint {
  state = INITIAL
  tables: KnownTables = new Map()
  #savedTables?: KnownTables
  #saves = 0

  /** The statement that creates a pipe saves in term 0. */
  constructor(
    private readonly series: ProgressSeries,
    private readonly term: number,
  ) {}

  /** Tells whether this term is running out of versions, in which case the owner must take a new one. */
  get isExhausted(): boolean {
    return this.#saves > SAVES_PER_TERM * 0.9
  }

  async load(): Promise<void> {
    const [state, tables] = await Promise.all([
      this.series.read<PipeState>(STATE),
      this.series.read<[string, KnownTable][]>(TABLES),
    ])
    this.state = state?.value ?? INITIAL
    this.tables = new Map(tables?.value)
  }

  update(changes: Partial<PipeState>): void {
    this.state = { ...this.state, ...changes }
  }

  /** Saves may overlap, since the one that began later has the higher version. */
  async save(): Promise<void> {
    const version = this.term * SAVES_PER_TERM + this.#saves
    // Old saves are deleted now and then. The tables are then written again, or their only copy would go too.
    const forgets = this.#saves++ % SAVES_KEPT === 0
    const { tables } = this
    const state = { ...this.state, savedAt: timestamp() }
    const hasTables = forgets || tables !== this.#savedTables
    await this.series.write(version, { [STATE]: state, ...(hasTables && { [TABLES]: [...tables] }) })
    this.#savedTables = tables
    if (forgets && version > 0) await this.series.forgetBefore(version)
  }
}
