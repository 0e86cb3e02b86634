import { type Progress, type ProgressSeries, STATE } from '../changes/progress.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { SeriesKey } from '../model/series.js'
import type { KnownTables, Table } from './known-tables.js'
import { type Failure, type Pipe, timestamp } from './pipe.js'

export interface State extends Progress {
  /** Present while one is under way, with the last series that it has sent whole. */
  readonly snapshot?: { readonly id: string; readonly after?: SeriesKey }
  /** The pipe's last request for a snapshot that was taken up. */
  readonly snapshotRequest?: string
  readonly sentRows: number
  /** The greatest time of a row that was sent, in milliseconds. */
  readonly watermark?: number
  readonly gaps: number
  /** Failed attempts to send since the last success. */
  readonly retries: number
  readonly lastError?: Failure
  /** What the sink had to warn of at the last send. */
  readonly warning?: string
  readonly savedAt?: string
}

const TABLES = 'tables'
/** A version is a time in the store, which on a server in milliseconds leaves room for a million terms. */
const SAVES_PER_TERM = 10_000_000
const SAVES_KEPT = 600

const INITIAL: State = { epoch: '', cursors: {}, sentRows: 0, gaps: 0, retries: 0 }

export function progressOf(database: StoredDatabase, pipe: Pipe): ProgressSeries {
  return database.changes.progress(pipe.bucket.node, pipe.id)
}

/** How far a pipe has come, as one owner knows it. Each save is also that owner's heartbeat. */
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

  /** The owner must then take a new term. */
  get isExhausted(): boolean {
    return this.#saves > SAVES_PER_TERM * 0.9
  }

  async load(): Promise<void> {
    const [state, tables] = await Promise.all([
      this.series.read<State>(STATE),
      this.series.read<[string, Table][]>(TABLES),
    ])
    this.state = state?.value ?? INITIAL
    this.tables = new Map(tables?.value)
  }

  update(changes: Partial<State>): void {
    this.state = { ...this.state, ...changes }
  }

  /** Saves may overlap, since the one that began later has the higher version. */
  async save(): Promise<void> {
    const version = this.term * SAVES_PER_TERM + this.#saves
    const forgets = this.#saves++ % SAVES_KEPT === 0
    const { tables } = this
    const state = { ...this.state, savedAt: timestamp() }
    const hasTables = forgets || tables !== this.#savedTables
    await this.series.write(version, { [STATE]: state, ...(hasTables && { [TABLES]: [...tables] }) })
    this.#savedTables = tables
    if (forgets && version > 0) await this.series.forgetBefore(version)
  }
}
