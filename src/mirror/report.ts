// What a mirror has done and found. Each process keeps a tally, and the report is their sum.

import type { Side } from './settings.js'

const OUTCOMES = {
  writes: ['mirrored', 'missed'],
  /** Deletes, statements that change something, and queries that write. */
  changes: ['mirrored', 'missed'],
  /** `unsettled` ones ran beside writes to what they read. */
  queries: ['same', 'different', 'refused', 'unsettled', 'skipped'],
} as const

export type Subject = keyof typeof OUTCOMES
export type Outcome<Of extends Subject> = (typeof OUTCOMES)[Of][number]
export type Counts = { [Of in Subject]: Record<Outcome<Of>, number> }

/** A row's cells by column. */
export type Row = Readonly<Record<string, string>>

export interface Finding {
  readonly kind: 'missed' | 'different' | 'refused'
  /** The text of a query or a statement, or what else was asked. */
  readonly request: string
  /** The database or bucket that the request names beside its text. */
  readonly place?: string
  readonly reason: string
  /** The first rows that differ. A side that has none there is absent. */
  readonly rows?: Partial<Record<Side, Row>>
  readonly milliseconds?: Record<Side, number>
  readonly count: number
  /** RFC 3339. All else is of that last time. */
  readonly lastSeen: string
}

export interface Tally extends Counts {
  /** Tries that found the other side unavailable. */
  retries: number
  /** Of all queries that both sides have answered. */
  milliseconds: Record<Side, number>
  /** The latest first. */
  findings: Finding[]
}

export interface Report extends Tally {
  /** Of the process that has reported last. Absent if none has. */
  readonly influxdb?: string
  readonly answers?: Side
  /** Writes and changes that the other side has yet to get. */
  readonly waiting: number
}

const MOST_FINDINGS = 100
const SUBJECTS = Object.keys(OUTCOMES) as Subject[]

export function emptyTally(): Tally {
  return sumOf([])
}

export function sumOf(tallies: readonly Tally[]): Tally {
  const sum = (numberOf: (tally: Tally) => number): number =>
    tallies.reduce((total, tally) => total + numberOf(tally), 0)
  const countsOf = (subject: Subject): Record<string, number> =>
    Object.fromEntries(
      OUTCOMES[subject].map((outcome) => [
        outcome,
        sum((tally) => (tally[subject] as Record<string, number>)[outcome]),
      ]),
    )
  return {
    ...(Object.fromEntries(SUBJECTS.map((subject) => [subject, countsOf(subject)])) as Counts),
    retries: sum(({ retries }) => retries),
    milliseconds: {
      influxdb: sum(({ milliseconds }) => milliseconds.influxdb),
      iotdb: sum(({ milliseconds }) => milliseconds.iotdb),
    },
    findings: joinFindings(tallies.flatMap(({ findings }) => findings)),
  }
}

/** Requests that differ only in their numbers, as a dashboard's do from one refresh to the next, count as one. */
export function joinFindings(findings: readonly Finding[]): Finding[] {
  const joined = new Map<string, Finding>()
  for (const finding of findings.toSorted((a, b) => Date.parse(b.lastSeen) - Date.parse(a.lastSeen))) {
    const key = JSON.stringify([finding.kind, finding.place, finding.request.replace(/\b\d[\w.:]*/g, '0')])
    const later = joined.get(key)
    joined.set(key, later ? { ...later, count: later.count + finding.count } : finding)
  }
  return [...joined.values()].slice(0, MOST_FINDINGS)
}
