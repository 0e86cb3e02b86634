// These are the options of a pipe, with their defaults and the values that each accepts. They are stored as text,
// checked and in one spelling, which is also what SHOW PIPES gives.

import { invalid } from '../influxql/errors.js'
import { describeSink } from './sink-url.js'

export const MIB = 1024 * 1024

export const DEFAULT_OPTIONS = {
  sink: '',
  enable: 'on',
  message_format: 'json',
  buffer_size: '1',
  ignore_history: 'on',
  retrieve_tags: 'on',
  publish: 'all',
  sink_max_retries: 'unlimited',
  backlog_limit: '1024',
}

export type Options = Readonly<typeof DEFAULT_OPTIONS>
export type OptionName = keyof Options

export type Operation = 'insert' | 'delete' | 'ddl'

interface Rule {
  /** Completes "… must be". */
  readonly expectation: string
  accepts(value: string): boolean
}

function oneOf(...words: string[]): Rule {
  return { expectation: `'${words.join("' or '")}'`, accepts: (value) => words.includes(value) }
}

function mebibytes(least: number, most: number): Rule {
  return {
    expectation: `a whole number of MiB from ${least} to ${most}`,
    accepts: (value) => /^\d+$/.test(value) && Number(value) >= least && Number(value) <= most,
  }
}

const PUBLISHABLE = ['insert', 'update', 'delete', 'ddl', 'all']

const RULES: Record<Exclude<OptionName, 'sink'>, Rule> = {
  enable: oneOf('on', 'off'),
  message_format: oneOf('json'),
  buffer_size: mebibytes(0, 64),
  ignore_history: oneOf('on', 'off'),
  retrieve_tags: oneOf('on', 'off'),
  publish: {
    expectation: `a list of ${PUBLISHABLE.join(', ')}`,
    accepts: (value) => value.split(',').every((word) => PUBLISHABLE.includes(word)),
  },
  sink_max_retries: {
    expectation: "a whole number or 'unlimited'",
    accepts: (value) => /^(?:\d{1,9}|unlimited)$/.test(value),
  },
  backlog_limit: mebibytes(1, 1024 * 1024),
}

export function isOptionName(name: string): name is OptionName {
  return Object.hasOwn(DEFAULT_OPTIONS, name)
}

/** Returns the value as it is stored. No error quotes it, since it may be a secret under the wrong name. */
export function checkOption(name: OptionName, given: string): string {
  if (name === 'sink') {
    describeSink(given)
    return given
  }
  const value = given
    .toLowerCase()
    .split(',')
    .map((word) => word.trim())
    .join(',')
  if (!RULES[name].accepts(value)) throw invalid(`the option ${name} must be ${RULES[name].expectation}`)
  return value
}

/** An update is a write to a time that has a point, and cannot be told from an insert. */
export function publishes({ publish }: Options, operation: Operation): boolean {
  return publish
    .split(',')
    .some((word) => word === 'all' || operation === (word === 'update' ? 'insert' : word))
}

export function maxRetriesOf({ sink_max_retries: retries }: Options): number {
  return retries === 'unlimited' ? Number.POSITIVE_INFINITY : Number(retries)
}

export function backlogLimitOf(options: Options): number {
  return Number(options.backlog_limit) * MIB
}
