import { areEqualTimes, concatValues, takeValues } from '../../model/columns.js'
import type { Cell, Column } from '../result.js'

/** Rows in the order of the query: oldest first, or newest first. A time may occur more than once. */
export interface Frame {
  readonly times: BigInt64Array
  readonly columns: readonly Column[]
}

export function filledColumn(length: number, value: Cell): Cell[] {
  return new Array<Cell>(length).fill(value)
}

export function mapColumn(length: number, valueAt: (row: number) => Cell): Cell[] {
  const column = new Array<Cell>(length)
  for (let row = 0; row < length; row++) column[row] = valueAt(row)
  return column
}

/** A row of -1 is null. */
export function takeColumn(column: Column, rows: ArrayLike<number>): Column {
  return mapColumn(rows.length, (at) => (rows[at] < 0 ? null : column[rows[at]]))
}

export function takeRows({ times, columns }: Frame, rows: ArrayLike<number>): Frame {
  return { times: takeValues(times, rows), columns: columns.map((column) => takeColumn(column, rows)) }
}

export function filterRows(frame: Frame, keeps: (row: number) => boolean): Frame {
  const rows: number[] = []
  for (let row = 0; row < frame.times.length; row++) if (keeps(row)) rows.push(row)
  return rows.length === frame.times.length ? frame : takeRows(frame, rows)
}

export function sliceRows(frame: Frame, start: number, end: number): Frame {
  if (start === 0 && end >= frame.times.length) return frame
  const times = frame.times.subarray(start, end)
  return {
    times,
    columns: frame.columns.map((column) => mapColumn(times.length, (at) => column[start + at])),
  }
}

export function reverseRows(frame: Frame): Frame {
  return takeRows(frame, Int32Array.from(frame.times.keys()).reverse())
}

/** Joins one or more frames. */
export function concatFrames(frames: readonly Frame[]): Frame {
  if (frames.length === 1) return frames[0]
  const times = concatValues(frames.map((frame) => frame.times))
  const columns = frames[0].columns.map((_, slot) => {
    const joined = new Array<Cell>(times.length)
    let at = 0
    for (const { columns } of frames)
      for (let row = 0; row < columns[slot].length; row++) joined[at++] = columns[slot][row]
    return joined
  })
  return { times, columns }
}

/** Puts the columns of one or more frames side by side, with a row for each time. */
export function alignFrames(frames: readonly Frame[], descending: boolean): Frame {
  const { times, rows } = uniteTimes(
    frames.map((frame) => frame.times),
    descending,
  )
  const columns: Column[] = []
  for (let at = 0; at < frames.length; at++)
    for (const column of frames[at].columns) columns.push(rows ? takeColumn(column, rows[at]) : column)
  return { times, columns }
}

/**
 * All the times of one or more lists and, unless the lists are equal, the row of each list at each time, or -1.
 * Repeated times pair up in order.
 */
export function uniteTimes(
  lists: readonly BigInt64Array[],
  descending: boolean,
): { times: BigInt64Array; rows?: number[][] } {
  if (lists.every((list) => areEqualTimes(list, lists[0]))) return { times: lists[0] }
  const next = lists.map(() => 0)
  const rows = lists.map((): number[] => [])
  const times: bigint[] = []
  for (;;) {
    let first: bigint | undefined
    for (let at = 0; at < lists.length; at++) {
      if (next[at] === lists[at].length) continue
      const time = lists[at][next[at]]
      if (first === undefined || (descending ? time > first : time < first)) first = time
    }
    if (first === undefined) return { times: new BigInt64Array(times), rows }
    times.push(first)
    for (let at = 0; at < lists.length; at++) rows[at].push(lists[at][next[at]] === first ? next[at]++ : -1)
  }
}
