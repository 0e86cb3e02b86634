// Asks the other side a query that has been answered, one query at a time, and records how the answers compare.
//
// A write that ran beside the query reaches the sides at different moments. So where answers differ, both sides are
// asked again a little later, and only a difference between answers that have not changed is reported.

import { setTimeout as delay } from 'node:timers/promises'
import { Turns } from '../../compute/scheduling/turns.js'
import { type Answer, complaintOf, hasSucceeded, isPassing } from '../answer.js'
import type { Outbox } from '../outbox.js'
import type { Query } from '../query.js'
import type { Recorder } from '../recorder.js'
import type { Finding } from '../report.js'
import type { Side } from '../settings.js'
import { firstDifference } from './difference.js'

/** Runs the query on one side, in a format that can be compared. */
export type Ask = (side: Side) => Promise<Answer>

type Answers = Record<Side, Answer>
type Disagreement = Pick<Finding, 'reason' | 'rows'> & { readonly kind: 'different' | 'refused' }

const MOST_BYTES = 32 * 1024 * 1024
/** What a comparison costs besides the answer that it holds. It keeps their number below 256. */
const COMPARISON_BYTES = MOST_BYTES / 256
/** For other processes to deliver what they have acknowledged. */
const SETTLING_MS = 500
const BACKLOG_MS = 10_000

export class Comparer {
  readonly #turns = new Turns()
  readonly #pending = new Set<Promise<void>>()
  #bytes = 0

  constructor(
    private readonly answers: Side,
    private readonly outbox: Outbox,
    private readonly recorder: Recorder,
  ) {}

  /** `given` is what the caller got. */
  add(query: Query, given: Answer, ask: Ask): void {
    const bytes = COMPARISON_BYTES + (query.request.body?.length ?? 0) + (given.body?.length ?? 0)
    if (!given.body || isPassing(given) || this.#bytes + bytes > MOST_BYTES) {
      this.recorder.count('queries', 'skipped')
      return
    }
    this.#bytes += bytes
    const comparing: Promise<void> = this.#compare(query, given, ask)
      .catch(() => this.recorder.count('queries', 'skipped'))
      .finally(() => {
        this.#bytes -= bytes
        this.#pending.delete(comparing)
      })
    this.#pending.add(comparing)
  }

  /** Resolves when those that have been added so far are done. */
  idle(): Promise<unknown> {
    return Promise.all(this.#pending)
  }

  async #compare(query: Query, given: Answer, ask: Ask): Promise<void> {
    const isLegible = query.language === 'flux' || given.type.includes('json')
    const first = await this.#askBoth(ask, isLegible ? given : undefined)
    const milliseconds = { influxdb: tenths(first.influxdb), iotdb: tenths(first.iotdb) }
    if (hasSucceeded(first.influxdb) && hasSucceeded(first.iotdb)) this.recorder.addTimes(milliseconds)
    if (!disagreementOf(query, first)) return this.recorder.count('queries', 'same')
    await delay(SETTLING_MS)
    const second = await this.#askBoth(ask)
    const disagreement = disagreementOf(query, second)
    if (!disagreement) return this.recorder.count('queries', 'same')
    const hasChanged = (side: Side): boolean =>
      disagreementOf(query, { influxdb: first[side], iotdb: second[side] }) !== undefined
    if (disagreement.rows && (hasChanged('influxdb') || hasChanged('iotdb')))
      return this.recorder.count('queries', 'unsettled')
    this.recorder.disagree({ ...disagreement, ...query.label, milliseconds })
  }

  /** Throws if the answers say nothing about the query. */
  async #askBoth(ask: Ask, given?: Answer): Promise<Answers> {
    const own = given ?? (await this.#turns.alone(() => ask(this.answers)))
    const isBehind = await Promise.race([this.outbox.caughtUp(), delay(BACKLOG_MS, true, { ref: false })])
    if (isBehind) throw new Error('the other side is behind')
    const other = await this.#turns.alone(() => ask(this.answers === 'iotdb' ? 'influxdb' : 'iotdb'))
    const answers =
      this.answers === 'iotdb' ? { iotdb: own, influxdb: other } : { iotdb: other, influxdb: own }
    const isStranger = answers.influxdb.status === 401 || answers.influxdb.status === 403
    if (isStranger || [own, other].some((answer) => !answer.body || isPassing(answer)))
      throw new Error('a side has given no answer to compare')
    return answers
  }
}

/** Two refusals agree, however they are worded. */
function disagreementOf(query: Query, { influxdb, iotdb }: Answers): Disagreement | undefined {
  if (!hasSucceeded(influxdb))
    return hasSucceeded(iotdb)
      ? { kind: 'different', reason: `only InfluxDB refuses it: ${complaintOf(influxdb)}` }
      : undefined
  if (!hasSucceeded(iotdb)) return { kind: 'refused', reason: complaintOf(iotdb) }
  const rows = firstDifference(query, String(influxdb.body), String(iotdb.body))
  return rows && { kind: 'different', reason: 'the answers differ', rows }
}

function tenths({ milliseconds }: Answer): number {
  return Math.round(milliseconds * 10) / 10
}
