import type { FieldType } from '../../model/columns.js'
import type { Call, Expression, Literal } from '../syntax/ast.js'
import { MATH_FUNCTIONS } from './math.js'

/** An argument after the first, which is always a literal. */
export interface Parameter {
  /** Completes "… must be". */
  readonly expectation: string
  accepts(argument: Literal): boolean
}

/** A function over the points of a series. */
export interface Signature {
  /** A selector gives points as they are, with their times. A transformation may take the result of a call. */
  readonly role: 'aggregate' | 'selector' | 'transformation'
  readonly input: readonly FieldType[]
  /** By default, the type of the input. */
  readonly result?: FieldType
  readonly required?: readonly Parameter[]
  readonly optional?: readonly Parameter[]
}

const NUMBERS: readonly FieldType[] = ['float', 'integer', 'unsigned']
const ORDERED: readonly FieldType[] = [...NUMBERS, 'boolean']
const ANY: readonly FieldType[] = [...ORDERED, 'string']

function integerFrom(least: bigint): Parameter {
  return {
    expectation: `an integer of at least ${least}`,
    accepts: ({ type, value }) => type === 'integer' && (value as bigint) >= least,
  }
}

function oneOf(...words: string[]): Parameter {
  return {
    expectation: `one of '${words.join("', '")}'`,
    accepts: ({ value }) => words.includes(value as string),
  }
}

const UNIT: Parameter = {
  expectation: 'a positive duration',
  accepts: ({ type, value }) => type === 'duration' && (value as bigint) > 0n,
}
const NUMBER: Parameter = {
  expectation: 'a number',
  accepts: ({ type }) => type === 'integer' || type === 'float',
}
const COUNT = integerFrom(1n)
const HOLD = integerFrom(-1n)
const SEEDING = oneOf('exponential', 'simple')
const NONZERO_HOLD: Parameter = {
  expectation: '-1 or a positive integer',
  accepts: (argument) => HOLD.accepts(argument) && argument.value !== 0n,
}

const OVER_NUMBERS = { role: 'transformation', input: NUMBERS } as const
const INDICATOR = { ...OVER_NUMBERS, result: 'float', required: [COUNT] } as const

const FAMILIES: readonly (readonly [names: string, Signature])[] = [
  ['count', { role: 'aggregate', input: ANY, result: 'integer' }],
  ['distinct mode', { role: 'aggregate', input: ANY }],
  ['sum spread', { role: 'aggregate', input: NUMBERS }],
  ['mean median stddev', { role: 'aggregate', input: NUMBERS, result: 'float' }],
  ['integral', { role: 'aggregate', input: NUMBERS, result: 'float', optional: [UNIT] }],
  ['first last', { role: 'selector', input: ANY }],
  ['min max', { role: 'selector', input: ORDERED }],
  ['percentile', { role: 'selector', input: NUMBERS, required: [NUMBER] }],
  ['sample', { role: 'selector', input: ANY, required: [COUNT] }],
  ['top bottom', { role: 'selector', input: NUMBERS, required: [COUNT] }],
  ['difference non_negative_difference cumulative_sum', OVER_NUMBERS],
  ['derivative non_negative_derivative', { ...OVER_NUMBERS, result: 'float', optional: [UNIT] }],
  ['elapsed', { role: 'transformation', input: ANY, result: 'integer', optional: [UNIT] }],
  ['moving_average', { ...INDICATOR, required: [integerFrom(2n)] }],
  [
    'exponential_moving_average double_exponential_moving_average triple_exponential_moving_average relative_strength_index',
    { ...INDICATOR, optional: [HOLD, SEEDING] },
  ],
  ['triple_exponential_derivative', { ...INDICATOR, optional: [NONZERO_HOLD, SEEDING] }],
  ['kaufmans_efficiency_ratio kaufmans_adaptive_moving_average', { ...INDICATOR, optional: [HOLD] }],
  ['chande_momentum_oscillator', { ...INDICATOR, optional: [HOLD, oneOf('none', 'exponential', 'simple')] }],
  [
    'holt_winters holt_winters_with_fit',
    { ...INDICATOR, input: ['float', 'integer'], required: [COUNT, integerFrom(0n)] },
  ],
]

export const SIGNATURES: ReadonlyMap<string, Signature> = new Map(
  FAMILIES.flatMap(([names, signature]) => names.split(' ').map((name) => [name, signature])),
)

/** A call that works on a series, where a math function works on one row. */
export function isSeriesCall({ name }: Call): boolean {
  return !MATH_FUNCTIONS.has(name)
}

export function isRanking({ name }: Call): boolean {
  return name === 'top' || name === 'bottom'
}

export function isForecast({ name }: Call): boolean {
  return name.startsWith('holt_winters')
}

/** The names between the field and the count of `top(field, tag, 3)`. */
export function rankedTags(expression: Expression): readonly Expression[] {
  return expression.kind === 'call' && isRanking(expression) ? expression.args.slice(1, -1) : []
}

/** The values of the literals of a checked call. */
export function optionsOf({ args }: Call): (Literal['value'] | undefined)[] {
  return args.filter((argument) => argument.kind === 'literal').map(({ value }) => value)
}
