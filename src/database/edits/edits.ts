// A bucket's log of edits, read into memory for looking values up in.

import { entryOf } from '../../compute/collections/collections.js'
import type { Bucket } from '../../model/bucket.js'
import type { SeriesKey } from '../../model/series.js'
import { floorDivide, MAX_TIME, MIN_TIME } from '../../model/time.js'
import { TimeScale } from '../../tree/time-scale.js'
import type { StoredDatabase } from '../stored-database.js'
import type { Turn } from './copier.js'
import { EditLog, type LoggedEdit } from './log.js'

/** An edit that may have changed a value. It surely has if it lists its `times`. */
export interface Trace {
  readonly edit: LoggedEdit
  /** That of the value which it has deleted. */
  readonly digest?: string
}

/** For the values of one series, by their times as the store cuts them. */
export type Traces = (time: bigint) => readonly Trace[]

/** Reading the log again takes no more than about this share of the time. */
const READING_SHARE = 0.1
const FRESH_MS = 100
const NOTHING_KNOWN: LoggedEdit = {
  kind: 'unknown',
  first: String(MIN_TIME),
  last: String(MAX_TIME),
  at: 0,
  until: Number.POSITIVE_INFINITY,
}

export class Edits {
  all: readonly LoggedEdit[] = []
  #byPlace = new Map<string, LoggedEdit[]>()
  #staleAt = 0
  #logVersion?: string

  private constructor(
    private readonly log: EditLog,
    private readonly unit: bigint,
    private readonly unlogged: readonly LoggedEdit[],
  ) {}

  /** It is empty until it is read. `unlogged` are edits that the caller knows of from elsewhere. */
  static async of(
    database: StoredDatabase,
    bucket: Bucket,
    unlogged: readonly LoggedEdit[] = [],
  ): Promise<Edits> {
    const log = new EditLog(database.catalog, await database.buckets.current(bucket))
    return new Edits(log, new TimeScale(await database.store.facts()).unit, unlogged)
  }

  async read(): Promise<void> {
    const startedAt = performance.now()
    const { edits, isComplete } = await this.log.read()
    this.all = [...edits, ...this.unlogged, ...(isComplete ? [] : [NOTHING_KNOWN])]
    this.#byPlace = new Map()
    for (const edit of this.all) entryOf(this.#byPlace, placeOf(edit), (): LoggedEdit[] => []).push(edit)
    this.#staleAt = performance.now() + Math.max(FRESH_MS, (performance.now() - startedAt) / READING_SHARE)
  }

  /** Afterwards it may still lack the edits of the last moments. */
  async refresh(): Promise<void> {
    if (performance.now() >= this.#staleAt) await this.read()
  }

  /** Afterwards it has every edit that will not wait for this turn. */
  async readFor({ logVersion }: Turn): Promise<void> {
    if (logVersion !== this.#logVersion) await this.read()
    this.#logVersion = logVersion
  }

  /** Undefined if nothing has been done to the series. */
  to(key: SeriesKey, field: string): Traces | undefined {
    if (this.all.length === 0) return undefined
    const edits = [{}, { measurement: key.measurement }, key]
      .flatMap((place) => this.#byPlace.get(placeOf(place)) ?? [])
      .filter(({ fields }) => fields?.includes(field) ?? true)
    if (edits.length === 0) return undefined
    const listed = new Map<bigint, Trace[]>()
    for (const edit of edits)
      for (const [at, time] of edit.times?.entries() ?? [])
        entryOf(listed, this.cut(BigInt(time)), (): Trace[] => []).push({ edit, digest: edit.digests?.[at] })
    const spans = edits
      .filter(({ times }) => !times)
      .map((edit) => ({ edit, first: this.cut(BigInt(edit.first)), last: BigInt(edit.last) }))
    return (time) => {
      const covering = spans.filter(({ first, last }) => first <= time && time <= last)
      return listed.get(time)?.concat(covering) ?? covering
    }
  }

  cut(time: bigint): bigint {
    return this.unit === 1n ? time : floorDivide(time, this.unit) * this.unit
  }
}

/** The latest time at which the edit may have begun, in ms. */
export function latestOf({ at, until = at }: LoggedEdit): number {
  return until
}

function placeOf({ measurement, tags }: Partial<SeriesKey>): string {
  return JSON.stringify([measurement, tags])
}
