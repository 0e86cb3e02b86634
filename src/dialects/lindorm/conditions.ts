import type { FieldValue } from '../../model/columns.js'
import { compareText } from '../../model/series.js'
import { quote } from '../common/errors.js'
import { isDecimal } from '../common/numbers.js'
import { badQuery } from '../opentsdb/query/timeline.js'

export type ValueTest = (value: FieldValue | null) => boolean

const OPERATOR = /^\s*(>=|<=|!=|>|<|=)/

const OUTCOMES: Readonly<Record<string, (order: number) => boolean>> = {
  '>=': (order) => order >= 0,
  '<=': (order) => order <= 0,
  '!=': (order) => order !== 0,
  '>': (order) => order > 0,
  '<': (order) => order < 0,
  '=': (order) => order === 0,
}

/** condition = operator operand, as in `>=12.5` or `=idle`. A missing value passes none. */
export function parseCondition(text: string): ValueTest {
  const operator = OPERATOR.exec(text)
  if (operator === null) throw badQuery(`Invalid value filter ${quote(text)}: it must start with an operator`)
  const passes = OUTCOMES[operator[1]]
  const operand = text.slice(operator[0].length).trim()
  const number = isDecimal(operand) ? Number(operand) : undefined
  const word = operand.replace(/^(["'])(.*)\1$/s, '$2')
  return (value) => {
    if (value === null || Number.isNaN(value)) return false
    if (typeof value === 'string' || typeof value === 'boolean')
      return passes(compareText(String(value), word))
    if (number === undefined) throw badQuery(`Invalid value filter ${quote(text)}: the field holds numbers`)
    return passes(Number(value) - number)
  }
}

/** where = field condition, as in `rpm>=900` */
export function parseWhere(text: string): { field: string; test: ValueTest } {
  const operator = text.search(/[<>=]|!=/)
  if (operator < 1) throw badQuery(`Invalid where ${quote(text)}: expected a field, an operator and a value`)
  return { field: text.slice(0, operator).trim(), test: parseCondition(text.slice(operator)) }
}
