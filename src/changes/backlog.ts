// A pipe's cursors say how far it has come in each segment of a change log, and its backlog is all that lies beyond
// them. Positions hold running totals, so a backlog is measured by subtraction, without reading any entry.

import { type Position, START } from './log.js'

/** Where a pipe stands, by segment. A segment that it has not begun is left out. */
export type Cursors = Readonly<Record<string, Position>>

/** A segment burdens the store with two series however little it holds, so it counts as this many bytes more. */
export const SEGMENT_COST = 64 * 1024

export interface Backlog extends Position {
  /** The number of bytes that count against the backlog's limit. */
  readonly cost: number
}

export function backlogOf(heads: ReadonlyMap<string, Position>, cursors: Cursors): Backlog {
  const backlog = { ...START, cost: 0 }
  for (const [segment, head] of heads) {
    const cursor = cursors[segment] ?? START
    if (cursor.entries >= head.entries) continue
    backlog.entries += head.entries - cursor.entries
    backlog.rows += head.rows - cursor.rows
    backlog.bytes += head.bytes - cursor.bytes
    backlog.cost += head.bytes - cursor.bytes + (cursor === START ? SEGMENT_COST : 0)
  }
  return backlog
}

/** Drops what else a mark holds, so that it is not saved with a cursor. */
export function positionOf({ entries, rows, bytes }: Position): Position {
  return { entries, rows, bytes }
}

export function cursorsAt(heads: ReadonlyMap<string, Position>): Cursors {
  return Object.fromEntries(Array.from(heads, ([segment, head]) => [segment, positionOf(head)]))
}
