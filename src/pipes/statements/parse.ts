// This file parses the statements about pipes, with the grammar's rule above each function. These statements hold
// passwords, so no error here quotes a token, which is why `Tokens.expect` is not used.

import { invalid } from '../../influxql/errors.js'
import type { Place } from '../../influxql/syntax/ast.js'
import type { Tokens } from '../../influxql/syntax/tokens.js'
import { type Filter, parseFilter } from '../filter.js'
import { checkOption, DEFAULT_OPTIONS, isOptionName, type Options } from '../options.js'
import type { Source } from '../pipe.js'

export type Target = readonly (Source & { readonly place: Place })[]

export type PipeStatement =
  | { kind: 'create'; name: string; ifNotExists: boolean; target: Target; options: Partial<Options> }
  | { kind: 'retarget'; name: string; target: Target }
  | { kind: 'configure'; name: string; options: Partial<Options> }
  | { kind: 'drop'; name: string; ifExists: boolean }
  | { kind: 'show'; name?: string }

/** If the statement is not about pipes, this returns undefined and consumes no token. */
export function parsePipeStatement(tokens: Tokens): PipeStatement | undefined {
  const statement = parseByVerb(tokens)
  if (statement && tokens.next.kind !== 'end' && !tokens.sees(';')) throw tokens.error('expected ;')
  return statement
}

function parseByVerb(tokens: Tokens): PipeStatement | undefined {
  if (tokens.accept('CREATE', 'PIPE')) return parseCreate(tokens)
  if (tokens.accept('ALTER', 'PIPE')) return parseAlter(tokens)
  if (tokens.accept('SHOW', 'PIPES')) return { kind: 'show' }
  if (tokens.accept('SHOW', 'PIPE')) return { kind: 'show', name: parseName(tokens, 'a pipe') }
  if (!tokens.accept('DROP', 'PIPE')) return undefined
  return { kind: 'drop', ifExists: tokens.accept('IF', 'EXISTS'), name: parseName(tokens, 'a pipe') }
}

/** create = "CREATE" "PIPE" [ "IF" "NOT" "EXISTS" ] name "FOR" target [ "WITH" options ] */
function parseCreate(tokens: Tokens): PipeStatement {
  const ifNotExists = tokens.accept('IF', 'NOT', 'EXISTS')
  const name = parseName(tokens, 'a pipe')
  expect(tokens, 'FOR')
  const target = parseTarget(tokens)
  return {
    kind: 'create',
    name,
    ifNotExists,
    target,
    options: tokens.accept('WITH') ? parseOptions(tokens) : {},
  }
}

/** alter = "ALTER" "PIPE" name "SET" ( target | options ) */
function parseAlter(tokens: Tokens): PipeStatement {
  const name = parseName(tokens, 'a pipe')
  expect(tokens, 'SET')
  return tokens.sees('TABLE') || tokens.sees('DATABASE')
    ? { kind: 'retarget', name, target: parseTarget(tokens) }
    : { kind: 'configure', name, options: parseOptions(tokens) }
}

/** target = "DATABASE" name [ "." name ] filter | "TABLE" table { "," table } */
function parseTarget(tokens: Tokens): Target {
  if (tokens.accept('DATABASE')) {
    const [database, policy] = parseNames(tokens, 'a database', 2)
    return [{ place: { database, policy }, filter: parseFilter(tokens) }]
  }
  if (!tokens.accept('TABLE')) throw tokens.error('expected DATABASE, TABLE')
  const tables = tokens.list(parseTable)
  if (new Set(tables.map((table) => table.measurement)).size < tables.length)
    throw invalid('a table is named twice')
  // A filter also holds for the tables before it that have none.
  let filter: Filter | undefined
  return tables
    .toReversed()
    .map((table) => {
      filter = table.filter ?? filter
      return { ...table, filter }
    })
    .toReversed()
}

/** table = [ name "." [ name "." ] ] name [ "(" ( "*" | name { "," name } ) ")" ] filter */
function parseTable(tokens: Tokens): Target[number] {
  const names = parseNames(tokens, 'a table', 3)
  const measurement = names.pop()
  const [database, policy] = names
  let columns: string[] | undefined
  if (tokens.accept('(')) {
    if (!tokens.accept('*')) columns = tokens.list(() => parseName(tokens, 'a column'))
    expect(tokens, ')')
  }
  if (columns && new Set(columns).size < columns.length) throw invalid('a column is named twice')
  return { place: { database, policy }, measurement, columns, filter: parseFilter(tokens) }
}

/** options = "OPTIONS" "(" option { "," option } ")" | option { "," option } ; option = name "=" string */
function parseOptions(tokens: Tokens): Partial<Options> {
  const isEnclosed = tokens.accept('OPTIONS', '(')
  const options = tokens.list(() => {
    const name = tokens.next.kind === 'identifier' ? tokens.next.text.toLowerCase() : ''
    if (!isOptionName(name)) throw tokens.error(`expected one of ${Object.keys(DEFAULT_OPTIONS).join(', ')}`)
    tokens.take()
    expect(tokens, '=')
    if (!['string', 'integer'].includes(tokens.next.kind))
      throw tokens.error('expected a value in single quotes')
    return [name, checkOption(name, tokens.take().text)] as const
  })
  if (isEnclosed) expect(tokens, ')')
  if (new Map(options).size < options.length) throw invalid('an option is given twice')
  return Object.fromEntries(options)
}

function parseNames(tokens: Tokens, what: string, most: number): string[] {
  const names = [parseName(tokens, what)]
  while (names.length < most && tokens.accept('.')) names.push(parseName(tokens, what))
  return names
}

function parseName(tokens: Tokens, what: string): string {
  const { kind, text } = tokens.next
  const hint = kind === 'keyword' ? ' (a reserved word needs double quotes)' : ''
  if (kind !== 'identifier' || text === '') throw tokens.error(`expected the name of ${what}${hint}`)
  return tokens.take().text
}

function expect(tokens: Tokens, word: string): void {
  if (!tokens.accept(word)) throw tokens.error(`expected ${word}`)
}
