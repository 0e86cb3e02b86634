// The statement that defines a continuous query, which is also the form in which it is stored.

import { invalid } from '../../influxql/errors.js'
import { checkSelect, type Interval } from '../../influxql/select/check.js'
import type { Select } from '../../influxql/syntax/ast.js'
import { formatDuration, parseDuration } from '../../influxql/syntax/durations.js'
import { parseSelect } from '../../influxql/syntax/parse-select.js'
import { printName, printSelect } from '../../influxql/syntax/print-select.js'
import type { Tokens } from '../../influxql/syntax/tokens.js'
import { ceilDivide, NANOSECONDS } from '../../model/time.js'

export interface Definition {
  readonly name: string
  readonly database: string
  /** The durations after `RESAMPLE`, each 0 if absent. `LATE` is our own. */
  readonly resample: Readonly<Record<(typeof RESAMPLE_WORDS)[number], bigint>>
  readonly select: Select
}

/** What follows from a definition and its `GROUP BY time`. */
export interface Rhythm extends Interval {
  /** The time between runs. */
  readonly period: bigint
  /** How far back a run reaches. */
  readonly reach: bigint
}

const RESAMPLE_WORDS = ['EVERY', 'FOR', 'LATE'] as const

/** definition = name "ON" database [ "RESAMPLE" [ "EVERY" span ] [ "FOR" span ] [ "LATE" span ] ] "BEGIN" select "END" */
export function parseDefinition(tokens: Tokens): Definition {
  const name = tokens.identifier()
  tokens.expect('ON')
  const database = tokens.identifier()
  const resample = { EVERY: 0n, FOR: 0n, LATE: 0n }
  if (tokens.accept('RESAMPLE')) {
    for (const word of RESAMPLE_WORDS)
      if (tokens.accept(word)) resample[word] = parseDuration(tokens.expectKind('duration'))
    if (!RESAMPLE_WORDS.some((word) => resample[word] > 0n)) throw tokens.unexpected(...RESAMPLE_WORDS)
  }
  tokens.expect('BEGIN')
  const select = parseSelect(tokens)
  if (select.target === undefined) throw tokens.error('a continuous query needs INTO')
  tokens.expect('END')
  return { name, database, resample, select }
}

/** In the form that InfluxDB shows. */
export function printDefinition({ name, database, resample, select }: Definition): string {
  const clauses = RESAMPLE_WORDS.flatMap((word) =>
    resample[word] > 0n ? [word, formatDuration(resample[word])] : [],
  )
  return [
    `CREATE CONTINUOUS QUERY ${printName(name)} ON ${printName(database)}`,
    ...(clauses.length > 0 ? ['RESAMPLE', ...clauses] : []),
    `BEGIN ${printSelect(select)} END`,
  ].join(' ')
}

/** Throws if the query could never run. */
export function rhythmOf({ select, resample }: Definition, now: bigint): Rhythm {
  const { interval } = checkSelect(select, now)
  if (interval === undefined) throw invalid('a continuous query needs an aggregate and GROUP BY time(...)')
  const { every, offset } = interval
  const asked = resample.EVERY || every
  const least = asked > every ? asked : every
  if (resample.FOR > 0n && resample.FOR < least) {
    const [minimum, given] = [least, resample.FOR].map(formatDuration)
    throw invalid(
      `FOR duration must be >= GROUP BY time duration: must be a minimum of ${minimum}, got ${given}`,
    )
  }
  if (asked % NANOSECONDS.ms !== 0n || offset % NANOSECONDS.ms !== 0n)
    throw invalid("a continuous query's interval and offset must be whole milliseconds")
  // As in InfluxDB, it runs at most once a second, and then makes up for the runs in between.
  const period = asked * ceilDivide(NANOSECONDS.s, asked)
  return { every, offset, period, reach: (resample.FOR || least) + period - asked }
}
