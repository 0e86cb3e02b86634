import { InfluxError } from '../../model/errors.js'
import { type Limits, overLimit } from '../../model/limits.js'
import type {
  AddedStatement,
  CreateDatabase,
  Delete,
  PolicySettings,
  PolicyStatement,
  Statement,
} from './ast.js'
import { parseDuration } from './durations.js'
import type { Parameters } from './parameters.js'
import { parseWhere } from './parse-expression.js'
import { parseSelect } from './parse-select.js'
import { parseFrom, parseShow } from './parse-show.js'
import { Tokens } from './tokens.js'

/** Adds statements to the language. It is asked first, and takes no token unless the statement is its own. */
export type Extension = (tokens: Tokens) => AddedStatement | undefined

export interface ParseOptions {
  readonly limits: Limits
  readonly parameters?: Parameters
  readonly extensions?: readonly Extension[]
}

/** Statements of 1.x that have no meaning here, or none without their extension. */
const UNSUPPORTED = [
  ...['CREATE', 'DROP'].flatMap((verb) =>
    ['CONTINUOUS QUERY', 'SUBSCRIPTION', 'USER'].map((noun) => `${verb} ${noun}`),
  ),
  ...[
    'CONTINUOUS QUERIES',
    'DIAGNOSTICS',
    'GRANTS',
    'SHARD GROUPS',
    'SHARDS',
    'STATS',
    'SUBSCRIPTIONS',
    'USERS',
  ].map((noun) => `SHOW ${noun}`),
  ...['DROP SHARD', 'GRANT', 'REVOKE', 'SET PASSWORD'],
].map((name) => name.split(' '))

/** A statement, and the text that it was read from, without the comments before it. */
export interface ParsedStatement {
  readonly statement: Statement
  readonly text: string
}

export function parseQuery(text: string, options: ParseOptions): Statement[] {
  return parseWithTexts(text, options).map(({ statement }) => statement)
}

/** query = [ statement ] { ";" [ statement ] } */
export function parseWithTexts(
  text: string,
  { limits, parameters, extensions = [] }: ParseOptions,
): ParsedStatement[] {
  if (text.length > limits.maxQueryBytes) {
    throw new InfluxError('request too large', overLimit('the length of the query', limits, 'maxQueryBytes'))
  }
  try {
    const tokens = new Tokens(text, parameters ?? new Map(), limits)
    const statements: ParsedStatement[] = []
    while (!atEnd(tokens)) {
      if (tokens.accept(';')) continue
      const { start } = tokens.next
      const statement = parseAdded(tokens, extensions) ?? parseStatement(tokens)
      statements.push({ statement, text: tokens.textSince(start) })
      if (!atEnd(tokens)) tokens.expect(';')
    }
    return statements
  } catch (error) {
    if (!(error instanceof InfluxError)) throw error
    throw new InfluxError(error.code, `failed to parse query: ${error.message}`)
  }
}

function atEnd(tokens: Tokens): boolean {
  return tokens.next.kind === 'end'
}

function parseAdded(tokens: Tokens, extensions: readonly Extension[]): AddedStatement | undefined {
  for (const extension of extensions) {
    const statement = extension(tokens)
    if (statement !== undefined) return statement
  }
  return undefined
}

function parseStatement(tokens: Tokens): Statement {
  if (tokens.sees('SELECT')) return parseSelect(tokens)
  if (tokens.accept('SHOW', 'QUERIES')) return { kind: 'show queries' }
  if (tokens.accept('KILL', 'QUERY')) return parseKill(tokens)
  const unsupported = UNSUPPORTED.find((words) => tokens.accept(...words))
  if (unsupported !== undefined) {
    // The rest may hold a password, so no error quotes it.
    while (!atEnd(tokens) && !tokens.sees(';')) tokens.take()
    return { kind: 'unsupported', name: unsupported.join(' ') }
  }
  const verb = tokens.expectOneOf('SELECT', 'DELETE', 'SHOW', 'CREATE', 'DROP', 'EXPLAIN', 'ALTER')
  if (verb === 'SHOW') return parseShow(tokens)
  if (verb === 'DELETE') return parseDelete(tokens, verb)
  if (verb === 'DROP') return parseDrop(tokens)
  if (verb === 'CREATE') return parseCreate(tokens)
  if (verb === 'ALTER') return parseAlter(tokens)
  const analyze = tokens.accept('ANALYZE')
  tokens.accept('VERBOSE')
  return { kind: 'explain', analyze, select: parseSelect(tokens) }
}

/** kill = "KILL" "QUERY" integer [ "ON" host ], where the host means something only to InfluxDB Enterprise */
function parseKill(tokens: Tokens): Statement {
  const id = BigInt(tokens.expectKind('integer'))
  if (tokens.accept('ON')) tokens.identifier()
  return { kind: 'kill query', id }
}

/** delete = ( "DELETE" | "DROP" "SERIES" ) from where, with at least one of the two */
function parseDelete(tokens: Tokens, verb: Delete['verb']): Delete {
  if (!tokens.sees('FROM') && !tokens.sees('WHERE')) throw tokens.unexpected('FROM', 'WHERE')
  const sources = parseFrom(tokens)
  if (sources.some((source) => source.database !== undefined)) throw tokens.error('database not supported')
  return { kind: 'delete', verb, sources, condition: parseWhere(tokens) }
}

/** drop = "DROP" ( "DATABASE" name | "MEASUREMENT" name | "RETENTION" policy | "SERIES" from where ) */
function parseDrop(tokens: Tokens): Statement {
  const noun = tokens.expectOneOf('DATABASE', 'MEASUREMENT', 'RETENTION', 'SERIES')
  if (noun === 'SERIES') return parseDelete(tokens, 'DROP SERIES')
  if (noun === 'RETENTION') return { kind: 'drop policy', ...parsePolicy(tokens) }
  const name = tokens.identifier()
  if (noun === 'DATABASE') return { kind: 'drop database', database: name }
  return { kind: 'delete', verb: 'DROP MEASUREMENT', sources: [{ kind: 'measurement', name }] }
}

/** create = "CREATE" ( "DATABASE" name [ "WITH" settings [ "NAME" name ] ] | "RETENTION" policy settings ) */
function parseCreate(tokens: Tokens): CreateDatabase | PolicyStatement {
  if (tokens.expectOneOf('DATABASE', 'RETENTION') === 'RETENTION') {
    const policy = parsePolicy(tokens)
    if (!tokens.sees('DURATION')) throw tokens.unexpected('DURATION')
    return { kind: 'create policy', ...policy, ...parseSettings(tokens) }
  }
  const database = tokens.identifier()
  if (!tokens.accept('WITH')) return { kind: 'create database', database }
  const settings = tokens.sees('NAME') ? {} : parseSettings(tokens)
  const policy = tokens.accept('NAME') ? tokens.identifier() : undefined
  return { kind: 'create database', database, with: { ...settings, policy } }
}

/** alter = "ALTER" "RETENTION" policy settings */
function parseAlter(tokens: Tokens): PolicyStatement {
  tokens.expect('RETENTION')
  return { kind: 'alter policy', ...parsePolicy(tokens), ...parseSettings(tokens) }
}

/** policy = "POLICY" name "ON" database */
function parsePolicy(tokens: Tokens): { policy: string; database: string } {
  tokens.expect('POLICY')
  const policy = tokens.accept('DEFAULT') ? 'default' : tokens.identifier()
  tokens.expect('ON')
  return { policy, database: tokens.identifier() }
}

/** settings = one or more of: "DURATION" span, "REPLICATION" count, "SHARD" "DURATION" span, "DEFAULT" */
function parseSettings(tokens: Tokens): PolicySettings {
  const words = ['DURATION', 'REPLICATION', 'SHARD', 'DEFAULT'] as const
  const parseSpan = (): bigint => (tokens.accept('INF') ? 0n : parseDuration(tokens.expectKind('duration')))
  let settings: PolicySettings = {}
  do {
    const word = tokens.expectOneOf(...words)
    if (word === 'DURATION') settings = { ...settings, duration: parseSpan() }
    else if (word === 'DEFAULT') settings = { ...settings, isDefault: true }
    else if (word === 'SHARD') {
      tokens.expect('DURATION')
      settings = { ...settings, shardDuration: parseSpan() }
    } else if (Number(tokens.expectKind('integer')) < 1) throw tokens.error('replication must be at least 1')
  } while (words.some((word) => tokens.sees(word)))
  return settings
}
