// Prints a SELECT as InfluxDB 1.x shows a stored one. The text parses to the same statement.

import { formatFloat } from '../../compute/text/float-format.js'
import type { Binary, Expression, Logical, Measurement, Place, Select } from './ast.js'
import { readToken } from './lexer.js'
import { LEVELS } from './parse-expression.js'
import { EXPLICIT, printInStyle, quote, type Style } from './print.js'

const SPARING: Style = {
  name: printName,
  // InfluxDB prints three decimals, and so loses any others.
  float: (value) =>
    Math.abs(value) < 1e21 && Number(value.toFixed(3)) === value ? value.toFixed(3) : EXPLICIT.float(value),
  needsParentheses: (operand, parent) =>
    parent.kind === 'binary' && operand === parent.left
      ? precedenceOf(operand) < precedenceOf(parent)
      : precedenceOf(operand) <= precedenceOf(parent),
}

export function printName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) && readToken(name, 0).kind === 'identifier' ? name : quote(name, '"')
}

export function printSelect(select: Select): string {
  const { fields, target, sources, condition, dimensions, fill, order, rows, series, zone } = select
  const clauses = {
    SELECT: fields.map(
      ({ expression, alias }) => print(expression) + (alias ? ` AS ${printName(alias)}` : ''),
    ),
    INTO: target && [
      printPlace(target) + (target.name === undefined ? ':MEASUREMENT' : printName(target.name)),
    ],
    FROM: sources.map((source) =>
      source.kind === 'select' ? `(${printSelect(source)})` : printSource(source),
    ),
    WHERE: condition && [print(condition)],
    'GROUP BY': dimensions.map(print),
  }
  const counts = { LIMIT: rows.limit, OFFSET: rows.offset, SLIMIT: series.limit, SOFFSET: series.offset }
  return [
    ...Object.entries(clauses).map(([word, items]) => items?.length && `${word} ${items.join(', ')}`),
    fill !== 'null' && `fill(${typeof fill === 'number' ? formatFloat(fill) : fill})`,
    order && `ORDER BY time ${order}`,
    ...Object.entries(counts).map(([word, count]) => count && `${word} ${count}`),
    zone && `TZ(${quote(zone.name, "'")})`,
  ]
    .filter(Boolean)
    .join(' ')
}

function print(expression: Expression): string {
  return printInStyle(expression, SPARING)
}

function printSource(source: Measurement): string {
  const { name } = source
  return (
    printPlace(source) + (typeof name === 'string' ? printName(name) : print({ kind: 'regex', regex: name }))
  )
}

function printPlace({ database, policy }: Place): string {
  const own = policy === undefined ? '' : printName(policy)
  return database === undefined ? own && `${own}.` : `${printName(database)}.${own}.`
}

function precedenceOf(expression: Binary | Logical): number {
  if (expression.kind !== 'binary') return expression.kind === 'or' ? -2 : -1
  return LEVELS.findIndex((level) => level.includes(expression.operator))
}
