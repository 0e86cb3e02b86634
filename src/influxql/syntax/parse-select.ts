import { type TimeZone, zoneNamed } from '../../compute/time/zone.js'
import { invalid } from '../errors.js'
import { isArithmetic } from '../expressions/operators.js'
import {
  type Expression,
  type Field,
  type Fill,
  type Measurement,
  nodesOf,
  type Page,
  type Place,
  type Select,
  type Target,
} from './ast.js'
import { parseExpression, parseRegexOrExpression, parseWhere } from './parse-expression.js'
import type { Tokens } from './tokens.js'

/** select = "SELECT" fields [ into ] "FROM" sources where group-by fill order-by limits [ tz ] */
export function parseSelect(tokens: Tokens): Select {
  tokens.expect('SELECT')
  const fields = tokens.list(parseField)
  const target = tokens.accept('INTO') ? parseTarget(tokens) : undefined
  tokens.expect('FROM')
  return {
    kind: 'select',
    fields,
    target,
    sources: tokens.list(parseSource),
    condition: parseWhere(tokens),
    dimensions: parseGroupBy(tokens),
    fill: tokens.accept('FILL') ? parseFill(tokens) : 'null',
    order: parseOrderBy(tokens),
    rows: parsePage(tokens, 'LIMIT', 'OFFSET'),
    series: parsePage(tokens, 'SLIMIT', 'SOFFSET'),
    zone: tokens.accept('TZ') ? parseZone(tokens) : undefined,
  }
}

/** field = ( regex | expression ) [ "AS" name ] */
function parseField(tokens: Tokens): Field {
  const expression = parseRegexOrExpression(tokens)
  for (const node of nodesOf(expression)) {
    if ('operands' in node || (node.kind === 'binary' && !isArithmetic(node.operator))) {
      const operator = node.kind === 'binary' ? node.operator : node.kind.toUpperCase()
      throw tokens.error(
        `invalid operator ${operator} in SELECT clause; operator is intended for WHERE clause`,
      )
    }
  }
  return { expression, alias: (tokens.accept('AS') && tokens.identifier()) || undefined }
}

/** into = place ( name | ":MEASUREMENT" ) */
function parseTarget(tokens: Tokens): Target {
  return parsePlaced(tokens, () => tokens.accept(':', 'MEASUREMENT') && {})
}

/** source = measurement | "(" select ")" */
function parseSource(tokens: Tokens): Measurement | Select {
  if (!tokens.accept('(')) return parseMeasurement(tokens)
  const select = tokens.nested(parseSelect)
  tokens.expect(')')
  return select
}

/** measurement = place ( name | regex ) */
export function parseMeasurement(tokens: Tokens): Measurement {
  const parseRegex = (): Pick<Measurement, 'name'> | false => {
    const name = tokens.acceptRegex()
    return name !== undefined && { name }
  }
  return { kind: 'measurement', ...parsePlaced(tokens, parseRegex) }
}

/** place = [ [ database "." ] [ policy ] "." ], which a name follows, or what `parseOther` accepts. */
function parsePlaced<Other>(
  tokens: Tokens,
  parseOther: () => Other | false,
): Place & (Other | { name: string }) {
  const names: string[] = []
  const placed = (): Place => ({ policy: names.at(-1) || undefined, database: names.at(-2) || undefined })
  for (;;) {
    const other = parseOther()
    if (other !== false) return { ...placed(), ...other }
    const name = names.length === 1 && tokens.sees('.') ? '' : tokens.identifier()
    if (!tokens.acceptAttached('.')) return { ...placed(), name }
    if (names.push(name) > 2) throw tokens.error('too many segments in a name')
  }
}

/** group-by = [ "GROUP" "BY" dimension { "," dimension } ] */
export function parseGroupBy(tokens: Tokens): Expression[] {
  if (!tokens.accept('GROUP')) return []
  tokens.expect('BY')
  return tokens.list(parseRegexOrExpression)
}

/** fill = "fill" "(" ( "null" | "none" | "previous" | "linear" | number ) ")" */
function parseFill(tokens: Tokens): Fill {
  tokens.expect('(')
  const option = parseExpression(tokens)
  tokens.expect(')')
  if (option.kind === 'literal' && (option.type === 'integer' || option.type === 'float')) {
    return option.value as number | bigint
  }
  const name = option.kind === 'reference' && option.name
  if (name === 'null' || name === 'none' || name === 'previous' || name === 'linear') return name
  throw invalid('fill requires an argument, e.g.: 0, null, none, previous, linear')
}

/** order-by = [ "ORDER" "BY" ( "time" [ direction ] | direction ) ] */
export function parseOrderBy(tokens: Tokens): Select['order'] {
  if (!tokens.accept('ORDER')) return undefined
  tokens.expect('BY')
  const name = tokens.next.kind === 'identifier' ? tokens.identifier() : undefined
  const isDirected = name === undefined || tokens.sees('ASC') || tokens.sees('DESC')
  const order = isDirected ? tokens.expectOneOf('ASC', 'DESC') : 'ASC'
  if ((name ?? 'time') !== 'time' || tokens.sees(','))
    throw invalid('only ORDER BY time supported at this time')
  return order
}

/** limits = [ "LIMIT" count ] [ "OFFSET" count ] [ "SLIMIT" count ] [ "SOFFSET" count ] */
export function parsePage(tokens: Tokens, limitWord: string, offsetWord: string): Page {
  const [limit, offset] = [limitWord, offsetWord].map((word) => {
    const count = tokens.accept(word) ? Number(tokens.expectKind('integer')) : 0
    if (count < 0) throw tokens.error(`${word} must be >= 0`)
    return Math.min(count, Number.MAX_SAFE_INTEGER)
  })
  return { limit, offset }
}

/** tz = "tz" "(" string ")" */
function parseZone(tokens: Tokens): TimeZone {
  tokens.expect('(')
  const name = tokens.expectKind('string')
  tokens.expect(')')
  const zone = zoneNamed(name)
  if (zone === undefined) throw invalid(`unable to find time zone ${name}`)
  return zone
}
