// Completes InfluxQL, by the clause that the cursor is in.
import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  snippetCompletion,
} from '@codemirror/autocomplete'
import { inInfluxql, unquoted } from '../quoting.js'
import { rowsOf } from '../schema.js'
import { inQuotes, remembered, type Surroundings } from './completion.js'
import { INFLUXQL_KEYWORDS } from './languages.js'

const FUNCTIONS =
  `abs acos asin atan atan2 bottom ceil chande_momentum_oscillator cos count cumulative_sum derivative difference distinct
  double_exponential_moving_average elapsed exp exponential_moving_average fill first floor holt_winters holt_winters_with_fit
  integral kaufmans_adaptive_moving_average kaufmans_efficiency_ratio last ln log log10 log2 max mean median min mode
  moving_average non_negative_derivative non_negative_difference now percentile pow relative_strength_index round sample sin
  spread sqrt stddev sum tan top triple_exponential_derivative triple_exponential_moving_average tz`.split(
    /\s+/,
  )

const WORDS: readonly Completion[] = [
  ...INFLUXQL_KEYWORDS.map((label) => ({ label, type: 'keyword' })),
  ...FUNCTIONS.map((label) => snippetCompletion(`${label}(#{})`, { label, type: 'function' })),
  snippetCompletion('time(#{$__interval})', { label: 'time', type: 'function', detail: 'windows' }),
  { label: '$timeFilter', type: 'variable', detail: 'the chosen range' },
  { label: '$__interval', type: 'variable', detail: 'a window that suits the range' },
]

const TOKEN = /--.*|'(?:\\.|[^'\\\n])*('?)|"(?:\\.|[^"\\\n])*("?)|(?:::)?[\w$]+|[!<>]=|<>|\S/g
const CLAUSE = /^(?:SELECT|FROM|INTO|MEASUREMENT|ON|DATABASE|WHERE|BY|KEY)$/i

export async function completeInfluxql(
  context: CompletionContext,
  around: Surroundings,
): Promise<CompletionResult | null> {
  const { state, pos, explicit } = context
  const before = [...state.sliceDoc(0, pos).matchAll(TOKEN)]
  const last = before.at(-1)
  const isOpen = last?.[1] === '' || last?.[2] === ''
  const typed =
    last && last.index + last[0].length === pos && (isOpen || /^(?:[\w$]|--)/.test(last[0]))
      ? last
      : undefined
  if (typed ? /^(?:\d|--)/.test(typed[0]) : !explicit) return null
  const all = before.slice(0, typed ? -1 : undefined).map(([text]) => text)
  const tokens = all.slice(all.lastIndexOf(';') + 1)
  const from = measurementIn([
    ...tokens,
    ...(state
      .sliceDoc(pos)
      .replace(/^\w*["']?/, '')
      .split(';', 1)[0]
      .match(TOKEN) ?? []),
  ])
  const list = (what: string, column: string): Promise<string[]> => show(what, column, around)

  if (typed?.[0][0] === "'") {
    const [key = '', operator = ''] = tokens.filter((token) => !/^::tag$/i.test(token)).slice(-2)
    if (!/^(?:=|!=|<>)$/.test(operator)) return null
    const values = await list(`TAG VALUES${from} WITH KEY = ${inInfluxql(nameOf(key))}`, 'value')
    return inQuotes(context, typed.index, values, (value) => inInfluxql(value, "'"))
  }

  const kinds = new Map<string, string>()
  async function add(kind: string, what: string, column = 'name'): Promise<void> {
    for (const name of await list(what, column)) kinds.set(name, kind)
  }
  const clause = tokens.findLast((token) => CLAUSE.test(token))?.toUpperCase() ?? ''
  const expectsName =
    !/^["\w]/.test(tokens.at(-1) ?? '') || INFLUXQL_KEYWORDS.includes(tokens.at(-1)?.toUpperCase() ?? '')
  if (expectsName && /FROM|INTO|MEASUREMENT/.test(clause)) await add('measurement', 'MEASUREMENTS')
  if (expectsName && /^ON|DATABASE/.test(clause)) await add('database', 'DATABASES')
  if (expectsName && /SELECT|WHERE|BY|KEY/.test(clause)) await add('tag', `TAG KEYS${from}`, 'tagKey')
  if (expectsName && /SELECT|WHERE/.test(clause)) await add('field', `FIELD KEYS${from}`, 'fieldKey')

  if (typed && isOpen) return inQuotes(context, typed.index, [...kinds.keys()], inInfluxql)
  const names = Array.from(kinds, ([label, detail]) => ({
    label,
    detail,
    type: 'property',
    apply: inInfluxql(label),
    boost: 1,
  }))
  return { from: typed?.index ?? pos, options: [...names, ...WORDS], validFor: /^[\w$]*$/ }
}

/** The statement's first measurement as a FROM clause, or nothing. */
function measurementIn(tokens: readonly string[]): string {
  let at =
    tokens.findIndex((token, each) => /^FROM$/i.test(token) && /^["\w]/.test(tokens[each + 1] ?? '')) + 1
  if (at === 0) return ''
  while (tokens[at + 1] === '.') at += tokens[at + 2] === '.' ? 3 : 2
  return tokens[at] ? ` FROM ${inInfluxql(nameOf(tokens[at]))}` : ''
}

function nameOf(token: string): string {
  return token.startsWith('"') ? unquoted(token) : token
}

function show(
  what: string,
  column: string,
  { session, database, retentionPolicy }: Surroundings,
): Promise<string[]> {
  const query = { language: 'influxql', text: `SHOW ${what}`, database, retentionPolicy } as const
  return remembered(session, query, async () => [
    ...new Set((await rowsOf(session, query)).map((row) => String(row[column]))),
  ])
}
