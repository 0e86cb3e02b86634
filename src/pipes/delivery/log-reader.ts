// This file reads a change log in rounds, each of which is one batch for a pipe to send. A round is planned from the
// marks alone, and only then are its entries fetched. Each writer's entries stay in their order, and a round never
// passes over an entry that is missing.

import { type Cursors, positionOf } from '../../changes/backlog.js'
import type { LogEntry } from '../../changes/change.js'
import { decodeEntry } from '../../changes/codec.js'
import { type ChangeLog, type Mark, type Position, type Span, START } from '../../changes/log.js'

const ENTRIES_PER_ROUND = 2000

export interface Round {
  readonly entries: readonly LogEntry[]
  /** Where the pipe stands once the entries are sent. */
  readonly cursors: Cursors
}

interface Planned {
  readonly segment: string
  readonly mark: Mark
  readonly bytes: number
}

/**
 * Reads each segment's head, leaving out segments that appear meanwhile. One look might show a writer's new segment
 * but miss the end of its old one, and so break their order. The old one ends before the new one begins, so a second
 * look shows that end.
 */
export async function settledHeads(log: ChangeLog, cursors: Cursors): Promise<Map<string, Mark>> {
  const first = await log.heads()
  if ([...first.keys()].every((segment) => segment in cursors)) return first
  return new Map([...(await log.heads())].filter(([segment]) => first.has(segment)))
}

/**
 * Reads about `budget` bytes of the next entries. Those of different writers are ordered by the writers' clocks.
 * Returns undefined if an entry that comes next is missing or damaged.
 */
export async function readRound(
  log: ChangeLog,
  heads: ReadonlyMap<string, Mark>,
  cursors: Cursors,
  budget: number,
): Promise<Round | undefined> {
  const planned = await plan(log, heads, cursors, budget)
  if (planned === undefined) return undefined
  // Segments that were removed need no cursor any more.
  const advanced = Object.fromEntries(Object.entries(cursors).filter(([segment]) => heads.has(segment)))
  const spans = new Map<string, Span>()
  for (const { segment, mark } of planned) {
    spans.set(segment, { segment, after: (cursors[segment] ?? START).entries, last: mark.entries })
    advanced[segment] = positionOf(mark)
  }
  const texts = await log.texts([...spans.values()])
  const entries = planned.flatMap(
    ({ segment, mark }) => decodeEntry(texts.get(segment)?.get(mark.entries) ?? '') ?? [],
  )
  return entries.length === planned.length ? { entries, cursors: advanced } : undefined
}

async function plan(
  log: ChangeLog,
  heads: ReadonlyMap<string, Mark>,
  cursors: Cursors,
  budget: number,
): Promise<Planned[] | undefined> {
  const spans = Array.from(heads, ([segment, head]): Span => {
    const after = (cursors[segment] ?? START).entries
    return { segment, after, last: Math.min(head.entries, after + ENTRIES_PER_ROUND) }
  }).filter(({ after, last }) => last > after)
  // A span of one entry needs no read, since its mark is the head.
  const marks = await log.marks(spans.filter(({ after, last }) => last > after + 1))

  const candidates: Planned[] = []
  for (const { segment, after, last } of spans) {
    const head = heads.get(segment)
    let previous: Position = cursors[segment] ?? START
    for (let number = after + 1; number <= last; number++) {
      const mark = number === head?.entries ? head : marks.get(segment)?.get(number)
      if (mark === undefined) return undefined
      candidates.push({ segment, mark, bytes: mark.bytes - previous.bytes })
      previous = mark
    }
  }
  // A span that was cut short has enough entries to fill a round, so no entry can overtake those that were cut off.
  const earliest = candidates.sort((a, b) => a.mark.clock - b.mark.clock).slice(0, ENTRIES_PER_ROUND)
  let room = budget
  return earliest.filter(({ bytes }) => {
    room -= bytes
    return room + bytes > 0
  })
}
