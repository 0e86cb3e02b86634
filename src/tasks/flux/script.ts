// Reads `option task` from a Flux script. As in InfluxDB, the options must be literals, and the rest of the script need
// only parse: its other faults show when it runs.

import type { Expression, OptionStatement, RecordExpression } from '../../flux/syntax/ast.js'
import { sourceOf } from '../../flux/syntax/lexer.js'
import { parseDuration } from '../../flux/syntax/literals.js'
import { parseFile } from '../../flux/syntax/parser.js'
import { atOnce } from '../../flux/tables/work.js'
import { Duration } from '../../flux/values/scalars.js'
import { InfluxError, messageOf } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'
import { millisecondsOf, NANOSECONDS } from '../../model/time.js'
import { scheduleOf } from '../schedule.js'
import { checkScriptSize } from '../script-size.js'
import type { Script, Timing } from '../task.js'

const MAX_CONCURRENCY = 100
const MAX_RETRY = 10
/** InfluxDB counts intervals from the year 1, which makes weeks begin on Monday. */
const YEAR_ONE_MS = -62_135_596_800_000

export function readFluxScript(text: string, limits: Limits): Script {
  const options = new Options(taskRecordOf(text, limits))
  const name = options.string('name')
  if (!name) throw invalidOptions('missing required option: name')
  const [every, cron] = [options.duration('every'), options.string('cron')]
  if (every && cron !== undefined) throw invalidOptions('cannot use both cron and every in task options')
  if (!every && !cron) throw invalidOptions('missing required option: cron or every')
  // A failed run is repeated until it succeeds, whatever this says.
  options.count('retry', MAX_RETRY)
  options.refuseMisspelt(/^late_?data$/i, 'lateData')
  const lateData = options.duration('lateData')
  if (lateData?.isNegative) throw invalidOptions('lateData must not be negative')
  return {
    text,
    name,
    timing: every ? timingOfEvery(every) : timingOfCron(cron ?? ''),
    delay: delayOf(options.duration('offset')),
    concurrency: options.count('concurrency', MAX_CONCURRENCY),
    lateData: (lateData && millisecondsOf(lateData.approximateNanoseconds)) || undefined,
    every: every && sourceOf(text, options.find('every')?.span).text,
    cron,
  }
}

export function taskRecordOf(text: string, limits: Limits): RecordExpression {
  checkScriptSize(text, limits)
  const [option, ...others] = atOnce(parseFile(text, limits)).body.filter(
    (statement): statement is OptionStatement =>
      statement.kind === 'option' && statement.name === 'task' && statement.owner === undefined,
  )
  if (option === undefined) throw invalidOptions('no task options defined')
  if (others.length > 0) throw invalidOptions('multiple task options defined')
  if (option.value.kind !== 'record') throw invalidOptions('option task must be a record')
  return option.value
}

class Options {
  constructor(private readonly record: RecordExpression) {}

  find(name: string): Expression | undefined {
    return this.record.properties.find((property) => property.name === name)?.value
  }

  /** Unknown options are allowed, so one that is nearly ours would silently have no effect. */
  refuseMisspelt(similar: RegExp, right: string): void {
    const wrong = this.record.properties.find(({ name }) => name !== right && similar.test(name))
    if (wrong) throw invalidOptions(`write ${wrong.name} as ${right}`)
  }

  string(name: string): string | undefined {
    return this.#literal(name, 'a string', (value) => typeof value === 'string')
  }

  duration(name: string): Duration | undefined {
    return this.#literal(name, 'a duration', (value) => value instanceof Duration)
  }

  count(name: string, most: number): number {
    const count = Number(this.#literal(name, 'an integer', (value) => typeof value === 'bigint') ?? 1)
    if (count < 1 || count > most) throw invalidOptions(`${name} must be between 1 and ${most}`)
    return count
  }

  #literal<Type>(name: string, expected: string, is: (value: unknown) => value is Type): Type | undefined {
    const expression = this.find(name)
    const value = expression && literalOf(expression)
    if (expression === undefined || is(value)) return value as Type | undefined
    throw invalidOptions(`${name} must be ${expected}, written as a literal`)
  }
}

function literalOf(expression: Expression): unknown {
  if (expression.kind === 'literal') return expression.value
  const operand = expression.kind === 'unary' && expression.operator === '-' && literalOf(expression.operand)
  return operand instanceof Duration ? operand.times(-1) : undefined
}

function timingOfEvery({ months, nanoseconds }: Duration): Timing {
  if (months > 0 && nanoseconds === 0n) return { kind: 'months', months }
  if (months > 0) throw invalidOptions('every cannot mix months or years with smaller units')
  if (nanoseconds < NANOSECONDS.s) throw invalidOptions('every option must be at least 1 second')
  const every = wholeSeconds('every', nanoseconds)
  return { kind: 'grid', every, phase: ((YEAR_ONE_MS % every) + every) % every }
}

function timingOfCron(pattern: string): Timing {
  const interval = /^\s*@every\s+(\S+)\s*$/.exec(pattern)?.[1]
  const every = interval && parseDuration(interval)
  if (every) return timingOfEvery(every)
  const timing = { kind: 'cron', pattern: pattern.trim() } as const
  try {
    scheduleOf(timing).after(Date.now())
  } catch (error) {
    throw invalidOptions(`cron invalid: ${messageOf(error)}`)
  }
  return timing
}

function delayOf(offset: Duration | undefined): number {
  return offset ? wholeSeconds('offset', offset.approximateNanoseconds) : 0
}

function wholeSeconds(name: string, nanoseconds: bigint): number {
  if (nanoseconds % NANOSECONDS.s === 0n) return millisecondsOf(nanoseconds)
  throw invalidOptions(`${name} option must be expressible as whole seconds`)
}

export function invalidOptions(problem: string): InfluxError {
  return new InfluxError('invalid', `invalid options: ${problem}`)
}
