// Tells from a query's text what running it does, which decides whether the other side may get it too.
// A text that we cannot parse may still run on InfluxDB, so its words are judged instead.

import { parseUserStatement } from '../api/logins/statements/parse.js'
import type { Expression } from '../flux/syntax/ast.js'
import { parseFile } from '../flux/syntax/parser.js'
import { childrenOf } from '../flux/syntax/walk.js'
import { atOnce } from '../flux/tables/work.js'
import type { Statement } from '../influxql/syntax/ast.js'
import { parseParameters } from '../influxql/syntax/parameters.js'
import { type Extension, parseQuery, parseWithTexts } from '../influxql/syntax/parse.js'
import { quote } from '../influxql/syntax/print.js'
import type { Limits } from '../model/limits.js'

/** The strongest first. A query that is `private` sends requests, or is about the server that runs it. */
const EFFECTS = ['changes', 'writes', 'private', 'reads'] as const

export type Effect = (typeof EFFECTS)[number]

/** Any other package may send a request. */
const QUIET_PACKAGE =
  /^(array|bitwise|date(\/boundaries)?|dict|generate|interpolate|join|json|math|regexp|sampledata|strings|system|timezone|types|universe|csv|influxdata\/influxdb(\/(schema|v1|tasks))?|experimental(\/(aggregate|array|bitwise|date\/boundaries|geo|json|oee|polyline|query|record|table))?)$/
const WRITING_PACKAGE = /^(influxdata\/influxdb\/monitor|contrib\/bonitoo-io\/tickscript)$/
const WRITERS = new Set(['to', 'wideTo'])
const MONITORS = new Set(['check', 'notify', 'write', 'log', 'alert', 'deadman'])

export function effectOfFlux(text: string, extern: unknown, limits: Limits): Effect {
  const { imports, names } = mentionsOf(text, limits)
  for (const [, name] of JSON.stringify(extern ?? '').matchAll(/"(?:name|value|type)":"(\w+)"/g))
    names.add(name)
  const mentionsAny = (some: ReadonlySet<string>): boolean => [...some].some((name) => names.has(name))
  if (mentionsAny(WRITERS) || (imports.some((path) => WRITING_PACKAGE.test(path)) && mentionsAny(MONITORS)))
    return 'writes'
  const isQuiet = imports.every((path) => QUIET_PACKAGE.test(path)) && !names.has('ImportDeclaration')
  return isQuiet && !names.has('host:') ? 'reads' : 'private'
}

/** `names` has `host:` if any call has that argument, with which `from` and others ask another server. */
function mentionsOf(text: string, limits: Limits): { imports: string[]; names: Set<string> } {
  const names = new Set<string>()
  const visit = (node: Expression): void => {
    if (node.kind === 'identifier' || node.kind === 'member') names.add(node.name)
    if (node.kind === 'index' && node.index.kind === 'literal') names.add(String(node.index.value))
    if (node.kind === 'call') for (const { name } of node.arguments) names.add(`${name}:`)
    childrenOf(node).forEach(visit)
  }
  try {
    const { imports, body } = atOnce(parseFile(text, limits))
    for (const { value } of body) visit(value)
    return { imports: imports.map(({ path }) => path), names }
  } catch {
    const imports = Array.from(text.matchAll(/\bimport\b[^"]{0,200}"([^"]*)"/g), ([, path]) => path)
    return { imports, names: new Set(text.match(/\w+:?/g)) }
  }
}

export interface InfluxqlEffect {
  readonly effect: Effect
  /** Whether every `now()` in it means the present. In a continuous query it does not. */
  readonly isImmediate: boolean
}

export function effectOfInfluxql(text: string, parameters: string, limits: Limits): InfluxqlEffect {
  try {
    const statements = parseQuery(text, { limits, parameters: parseParameters(parameters) })
    const effects = statements.map(effectOf)
    return {
      effect: EFFECTS.find((effect) => effects.includes(effect)) ?? 'reads',
      isImmediate: statements.every(({ kind }) => kind !== 'unsupported'),
    }
  } catch {
    const mayChange = /(^|;)\s*(create|drop|delete|alter|grant|revoke|set)\b|\binto\b/i.test(text)
    const isOurs = /\bpipes?\b/i.test(text)
    return { effect: isOurs ? 'private' : mayChange ? 'changes' : 'reads', isImmediate: false }
  }
}

/** No keyword stands in double quotes. */
export const SETS_PASSWORD = /(?<!["\w])password\b|\bpassword(?!["\w])/i

export interface ChangingStatement {
  /** Without a password. */
  readonly text: string
  /** Catching up can repeat one that takes `points` or drops something `else`. */
  readonly removes?: 'points' | 'else'
}

/** The statements that change something. Undefined if the text cannot be parsed. */
export function changesIn(text: string, parameters: string, limits: Limits): ChangingStatement[] | undefined {
  const hidden = new Map<Statement, string>()
  const hidePassword: Extension = (tokens) => {
    if (!tokens.sees('CREATE') && !tokens.sees('SET')) return undefined
    const read = parseUserStatement(tokens)
    if (!read || !('password' in read)) return undefined
    const user = quote(read.user, '"')
    const statement = { kind: 'added', run: async () => [] } as const satisfies Statement
    hidden.set(
      statement,
      read.verb === 'SET PASSWORD'
        ? `SET PASSWORD FOR ${user} = …`
        : `CREATE USER ${user} WITH PASSWORD …${read.isAdmin ? ' WITH ALL PRIVILEGES' : ''}`,
    )
    return statement
  }
  try {
    return parseWithTexts(text, {
      limits,
      parameters: parseParameters(parameters),
      extensions: [hidePassword],
    })
      .filter(({ statement }) => effectOf(statement) === 'changes')
      .map(({ statement, text }) => ({
        text: hidden.get(statement) ?? beforePassword(text),
        removes: removalOf(statement),
      }))
  } catch {
    return undefined
  }
}

/** A malformed statement may hold one anywhere. */
function beforePassword(text: string): string {
  const at = text.search(SETS_PASSWORD)
  return at < 0 ? text : `${text.slice(0, at)}…`
}

function removalOf(statement: Statement): ChangingStatement['removes'] {
  if (['delete', 'drop database', 'drop policy'].includes(statement.kind)) return 'points'
  return statement.kind === 'unsupported' && statement.name.startsWith('DROP') ? 'else' : undefined
}

function effectOf(statement: Statement): Effect {
  switch (statement.kind) {
    case 'select':
      return statement.target ? 'writes' : 'reads'
    case 'show':
    case 'show policies':
      return 'reads'
    case 'show databases':
    case 'show queries':
    case 'kill query':
    case 'explain':
      return 'private'
    case 'unsupported':
      return /^SHOW|SHARD|SUBSCRIPTION/.test(statement.name) ? 'private' : 'changes'
    default:
      return 'changes'
  }
}
