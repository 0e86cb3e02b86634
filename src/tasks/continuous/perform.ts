// Runs a continuous query for one scheduled time, over the windows that InfluxDB 1.x would compute then.

import type { Work } from '../../api/http.js'
import { queryContextOf } from '../../api/query-context.js'
import { UTC } from '../../compute/time/zone.js'
import { splitCondition } from '../../influxql/expressions/condition.js'
import { bucketOf } from '../../influxql/places.js'
import { runSelect } from '../../influxql/select/select.js'
import { Windows } from '../../influxql/select/windows.js'
import { binary, type Expression, literal, type Measurement, type Select } from '../../influxql/syntax/ast.js'
import { Tokens } from '../../influxql/syntax/tokens.js'
import { ALWAYS, equals } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import { NANOSECONDS, type TimeRange } from '../../model/time.js'
import { type Definition, parseDefinition, type Rhythm, rhythmOf } from './definition.js'

/** `noteRead` is told of every source first, since a SELECT does not read one that has no such field or no points yet. */
export async function performContinuous(
  text: string,
  now: bigint,
  work: Work,
  noteRead: (scope: Scope) => Promise<void>,
): Promise<void> {
  const tokens = new Tokens(text, new Map(), work.limits)
  tokens.expect('CREATE', 'CONTINUOUS', 'QUERY')
  const definition = parseDefinition(tokens)
  const range = rangeAt(definition, now)
  if (range.start >= range.stop) return
  const context = { ...queryContextOf(work, definition.database), now }
  const watched = withSlack(range, rhythmOf(definition, now))
  for (const source of measurementsIn(definition.select)) {
    const predicate = typeof source.name === 'string' ? equals('measurement', source.name) : ALWAYS
    await noteRead({ bucket: await bucketOf(source, context), range: watched, predicate })
  }
  for await (const _ of runSelect(within(definition.select, range, now), context));
}

/**
 * The windows that began within the query's reach and have ended. If it runs more often than they end, the one that was
 * open at its previous run counts too.
 */
export function rangeAt(definition: Definition, now: bigint): TimeRange {
  const { every, offset, period, reach } = rhythmOf(definition, now)
  const { zone = UTC } = definition.select
  const windows = new Windows({ every, offset }, zone)
  // Long windows are counted on the zone's clock, where a day of 25 hours is still one day.
  const reachedBack = every > NANOSECONDS.h ? zone.fromClock(zone.toClock(now) - reach) : now - reach
  const reached = windows.windowOf(reachedBack - 1n).stop
  // InfluxDB would leave this one out if the runs do not fall on the ends of windows.
  const unfinished = windows.windowOf(new Windows({ every: period, offset }, zone).startOf(now - 1n)).start
  const ended = windows.windowOf(now).start
  const begun = period < every ? windows.windowOf(now - period).stop : ended
  return { start: reached < unfinished ? reached : unfinished, stop: begun > ended ? begun : ended }
}

/** One run's range must stand for all. If runs and windows are out of step, theirs differ by up to a window. */
function withSlack({ start, stop }: TimeRange, { every, period }: Rhythm): TimeRange {
  const slack = period % every === 0n || every % period === 0n ? 0n : every
  return { start: start - slack, stop: stop + slack }
}

function measurementsIn({ sources }: Select): Measurement[] {
  return sources.flatMap((source) => (source.kind === 'select' ? measurementsIn(source) : source))
}

/** The query's own bounds on time do not count. */
function within(select: Select, { start, stop }: TimeRange, now: bigint): Select {
  const time: Expression = { kind: 'reference', name: 'time', type: 'unknown' }
  const { condition } = splitCondition(select.condition, { now, zone: select.zone })
  const bounds = [binary(time, '>=', literal('integer', start)), binary(time, '<', literal('integer', stop))]
  return { ...select, condition: { kind: 'and', operands: condition ? [condition, ...bounds] : bounds } }
}
