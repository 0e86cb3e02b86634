import type { KeyFilter, Measurement, Place, Show, Statement } from './ast.js'
import { parseWhere } from './parse-expression.js'
import { parseGroupBy, parseMeasurement, parseOrderBy, parsePage } from './parse-select.js'
import type { Tokens } from './tokens.js'

/** What follows "SHOW". A subject in the singular must be counted, and some in the plural cannot be. */
export function parseShow(tokens: Tokens): Statement {
  const word = tokens.expectOneOf(
    'DATABASES',
    'FIELD',
    'MEASUREMENT',
    'MEASUREMENTS',
    'RETENTION',
    'SERIES',
    'TAG',
  )
  if (word === 'DATABASES') return { kind: 'show databases' }
  if (word === 'RETENTION') {
    tokens.expect('POLICIES')
    return { kind: 'show policies', database: tokens.accept('ON') ? tokens.identifier() : undefined }
  }
  if (word === 'MEASUREMENTS') return parseClauses(tokens, word)
  if (word === 'MEASUREMENT') return parseClauses(tokens, 'MEASUREMENTS', parseCardinality(tokens))
  if (word === 'SERIES' || (word === 'TAG' && tokens.accept('VALUES'))) {
    const isCounted = tokens.sees('EXACT') || tokens.sees('CARDINALITY')
    return parseClauses(
      tokens,
      word === 'TAG' ? 'TAG VALUES' : word,
      isCounted ? parseCardinality(tokens) : undefined,
    )
  }
  const isCounted = tokens.expectOneOf('KEY', 'KEYS') === 'KEY'
  return parseClauses(tokens, `${word} KEYS`, isCounted ? parseCardinality(tokens) : undefined)
}

/** cardinality = [ "EXACT" ] "CARDINALITY" */
function parseCardinality(tokens: Tokens): Show['cardinality'] {
  const isExact = tokens.accept('EXACT')
  tokens.expect('CARDINALITY')
  return isExact ? 'exact' : 'estimated'
}

/** clauses = [ "ON" place ] [ from | with-measurement ] [ with-key ] where group-by order-by limits */
function parseClauses(tokens: Tokens, subject: Show['subject'], cardinality?: Show['cardinality']): Show {
  const listsMeasurements = subject === 'MEASUREMENTS' && cardinality === undefined
  let place: Place = {}
  if (tokens.accept('ON')) place = listsMeasurements ? parsePlaces(tokens) : { database: tokens.identifier() }
  const sources = listsMeasurements ? parseWithMeasurement(tokens) : parseFrom(tokens)
  const hasKeys = subject === 'TAG VALUES' || (subject === 'TAG KEYS' && tokens.sees('WITH'))
  const keys = hasKeys ? parseWithKey(tokens) : undefined
  const condition = subject === 'FIELD KEYS' && cardinality === undefined ? undefined : parseWhere(tokens)
  const dimensions = cardinality === undefined ? [] : parseGroupBy(tokens)
  parseOrderBy(tokens)
  const rows = parsePage(tokens, 'LIMIT', 'OFFSET')
  const series = subject === 'TAG KEYS' ? parsePage(tokens, 'SLIMIT', 'SOFFSET') : { limit: 0, offset: 0 }
  return { kind: 'show', subject, cardinality, ...place, sources, keys, condition, dimensions, rows, series }
}

/** places = ( database | "*" ) [ "." ( policy | "*" ) ] */
function parsePlaces(tokens: Tokens): Place {
  const parseName = (): string => (tokens.accept('*') ? '*' : tokens.identifier())
  return { database: parseName(), policy: tokens.accept('.') ? parseName() : undefined }
}

/** from = [ "FROM" measurement { "," measurement } ] */
export function parseFrom(tokens: Tokens): Measurement[] {
  return tokens.accept('FROM') ? tokens.list(parseMeasurement) : []
}

/** with-measurement = [ "WITH" "MEASUREMENT" ( "=" | "=~" ) measurement ] */
function parseWithMeasurement(tokens: Tokens): Measurement[] {
  if (!tokens.accept('WITH')) return []
  tokens.expect('MEASUREMENT')
  tokens.expectOneOf('=', '=~')
  return [parseMeasurement(tokens)]
}

/** with-key = "WITH" "KEY" ( "IN" "(" names ")" | ( "=" | "!=" ) name | ( "=~" | "!~" ) regex ) */
function parseWithKey(tokens: Tokens): KeyFilter {
  tokens.expect('WITH', 'KEY')
  const operator = tokens.expectOneOf('IN', '=', '!=', '=~', '!~')
  if (operator === '=~' || operator === '!~') {
    const { test } = tokens.regex()
    return { test: (key) => test(key) === (operator === '=~') }
  }
  if (operator === 'IN') tokens.expect('(')
  const keys = new Set(operator === 'IN' ? tokens.list(() => tokens.identifier()) : [tokens.identifier()])
  if (operator === 'IN') tokens.expect(')')
  return operator === '!=' ? { test: (key) => !keys.has(key) } : { keys, test: (key) => keys.has(key) }
}
