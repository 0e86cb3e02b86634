// A change log holds one bucket's changes until every pipe has sent them. Each writing process appends to a segment
// of its own, which is a device whose times are the numbers of its entries, from 1. Beside each entry lies a mark
// with the segment's totals so far, so that a reader can plan without fetching entries. An entry counts only once it
// has its mark.

import { entryOf, groupBy } from '../compute/collections/collections.js'
import { mapConcurrently } from '../compute/scheduling/async.js'
import { ANY_NODE, type Path, type Store } from '../stores/store.js'

/** A place in a segment: how much it has held, up to and including an entry. */
export interface Position {
  readonly entries: number
  readonly rows: number
  readonly bytes: number
}

export interface Mark extends Position {
  /** The writer's time in milliseconds. It rises strictly, also from one of the writer's segments to the next. */
  readonly clock: number
}

export const START: Position = { entries: 0, rows: 0, bytes: 0 }

/** The entries of a segment that come after the first `after`, up to and including number `last`. */
export interface Span {
  readonly segment: string
  readonly after: number
  readonly last: number
}

const MARK = 'mark'
const ENTRY = 'entry'
const SEGMENTS_PER_CALL = 200
/** An insert within both of these limits is one request on every store. */
const WHOLE_INSERT = { rows: 500, characters: 50_000 }

export class ChangeLog {
  constructor(
    private readonly store: Store,
    readonly path: Path,
  ) {}

  /**
   * A store splits a large insert, and may keep its later parts without the earlier ones, which a reader would take
   * for lost entries. Readers go by the marks, so a large append stores the entries first and then the marks in
   * order.
   */
  async append(segment: string, marks: readonly Mark[], texts: string[]): Promise<void> {
    const { rows, characters } = WHOLE_INSERT
    const length = texts.reduce((sum, text) => sum + text.length, 0)
    if (marks.length === 1 || (marks.length <= rows && length <= characters))
      return this.#insert(segment, marks, { [ENTRY]: texts, [MARK]: marks.map(formatMark) })
    await this.#insert(segment, marks, { [ENTRY]: texts })
    for (let at = 0; at < marks.length; at += rows) {
      const some = marks.slice(at, at + rows)
      await this.#insert(segment, some, { [MARK]: some.map(formatMark) })
    }
  }

  /** Reads each segment's head, which is its newest mark. */
  async heads(): Promise<Map<string, Mark>> {
    const { timeRange } = await this.store.facts()
    const points = await this.store.last({
      devices: [[...this.path, ANY_NODE]],
      fields: [MARK],
      range: timeRange,
    })
    return new Map(
      points.map(({ device, times, values }) => [
        device[this.path.length],
        parseMark(Number(times[0]), values[0] as string),
      ]),
    )
  }

  /** Lists all segments, including those that have no head because their first append failed. */
  async segments(): Promise<string[]> {
    const devices = await this.store.listDevices([[...this.path, ANY_NODE]])
    return devices.map((device) => device[this.path.length])
  }

  /** Reads marks, by segment and by the entry's number. Those that the store lacks are left out. */
  marks(spans: readonly Span[]): Promise<Map<string, Map<number, Mark>>> {
    return this.#read(MARK, spans, parseMark)
  }

  texts(spans: readonly Span[]): Promise<Map<string, Map<number, string>>> {
    return this.#read(ENTRY, spans, (_, text) => text)
  }

  /** Removes the entries before `firstKept`. The caller always keeps the newest, whose mark is the segment's head. */
  trim(segment: string, firstKept: number): Promise<void> {
    const range = { start: 0n, stop: BigInt(firstKept) }
    return this.store.deletePoints({ devices: [this.#deviceOf(segment)], range })
  }

  remove(segment: string): Promise<void> {
    return this.store.dropTree(this.#deviceOf(segment))
  }

  #insert(segment: string, marks: readonly Mark[], columns: Record<string, string[]>): Promise<void> {
    return this.store.insert([
      {
        devices: [this.#deviceOf(segment)],
        fields: Object.keys(columns),
        ends: [marks.length],
        times: BigInt64Array.from(marks, (mark) => BigInt(mark.entries)),
        columns: Object.values(columns),
      },
    ])
  }

  async #read<Value>(
    field: string,
    spans: readonly Span[],
    parse: (number: number, text: string) => Value,
  ): Promise<Map<string, Map<number, Value>>> {
    // Short-lived writers leave many segments with the same span, which one statement can read.
    const calls: Span[][] = []
    for (const alike of groupBy(spans, ({ after, last }) => `${after} ${last}`).values()) {
      for (let at = 0; at < alike.length; at += SEGMENTS_PER_CALL)
        calls.push(alike.slice(at, at + SEGMENTS_PER_CALL))
    }
    const found = new Map<string, Map<number, Value>>()
    await mapConcurrently(calls, async (alike) => {
      const devices = alike.map(({ segment }) => this.#deviceOf(segment))
      const range = { start: BigInt(alike[0].after + 1), stop: BigInt(alike[0].last + 1) }
      for await (const parts of this.store.select({ devices, fields: [field], range })) {
        for (const { device, times, values } of parts) {
          const own = entryOf(found, device[this.path.length], () => new Map<number, Value>())
          for (const [row, time] of times.entries())
            own.set(Number(time), parse(Number(time), values[row] as string))
        }
      }
    })
    return found
  }

  #deviceOf(segment: string): Path {
    return [...this.path, segment]
  }
}

function formatMark({ clock, rows, bytes }: Mark): string {
  return JSON.stringify([clock, rows, bytes])
}

function parseMark(entries: number, text: string): Mark {
  const [clock, rows, bytes] = JSON.parse(text)
  return { entries, rows, bytes, clock }
}
