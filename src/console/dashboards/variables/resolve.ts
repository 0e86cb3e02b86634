// Works out each variable's options and value. A variable's query may use other variables, and then waits for them.
import type { Answer, Query } from '../../queries/query.js'
import { RANGE_NAMES, referencesIn } from './references.js'
import type { Variable } from './variable.js'

export type Values = Readonly<Record<string, string>>

/** Holds neither member while it is loading. */
export interface Options {
  readonly options?: readonly string[]
  readonly error?: unknown
}

export interface Resolved extends Options {
  readonly name: string
  /** One of the options. For a map that is a key, and otherwise it is the value itself. */
  readonly chosen?: string
  /** A variable without options has the empty string, so that its cells show no data instead of an error. */
  readonly value?: string
}

/** Holds neither member while one of the variables is loading. */
export interface Outcome {
  readonly values?: Values
  readonly failed?: Resolved
}

/** The named variables and all that they depend on, each after its dependencies. */
export function resolveVariables(
  names: readonly string[],
  variables: readonly Variable[],
  choices: ReadonlyMap<string, string>,
  optionsOfQuery: (query: Query, values: Values) => Options,
): Resolved[] {
  const resolved: Resolved[] = []

  function optionsOf({ name, arguments: source }: Variable, waiting: readonly string[]): Options {
    if (source.type === 'constant') return { options: source.values ?? [] }
    if (source.type === 'map') return { options: Object.keys(source.values ?? {}) }
    const query: Query = { language: 'flux', text: source.values.query }
    const needed = referencesIn([query])
    const chain = [...waiting, name]
    if (needed.some((other) => chain.includes(other))) return { error: new Error('It depends on itself.') }
    for (const other of needed) visit(other, chain)
    const { values, failed } = outcomeOf(needed, resolved)
    if (failed) return { error: new Error(`It depends on ${failed.name}, which has failed.`) }
    return values ? optionsOfQuery(query, values) : {}
  }

  function visit(name: string, waiting: readonly string[]): void {
    const variable = variables.find((each) => each.name === name)
    if (!variable || RANGE_NAMES.includes(name) || resolved.some((each) => each.name === name)) return
    const { options, error } = optionsOf(variable, waiting)
    resolved.push(options ? choose(variable, options, choices.get(name)) : { name, error })
  }

  for (const name of names) visit(name, [])
  return resolved
}

function choose(variable: Variable, options: readonly string[], choice: string | undefined): Resolved {
  const { name, selected, arguments: source } = variable
  const wishes = [choice, selected?.[0], options[0]]
  const chosen = wishes.find((wish) => wish !== undefined && options.includes(wish))
  if (chosen === undefined) return { name, options, value: '' }
  return { name, options, chosen, value: source.type === 'map' ? source.values?.[chosen] : chosen }
}

/** What a query that uses these names can be run with. */
export function outcomeOf(names: readonly string[], resolved: readonly Resolved[]): Outcome {
  const used = resolved.filter(({ name }) => names.includes(name))
  const failed = used.find(({ error }) => error !== undefined)
  if (failed) return { failed }
  if (used.some(({ value }) => value === undefined)) return {}
  return { values: Object.fromEntries(used.map(({ name, value = '' }) => [name, value])) }
}

/** The distinct texts of the column `_value`, sorted as InfluxDB sorts them, so that the same one is the default. */
export function optionsIn({ tables }: Answer): string[] {
  if (tables.length > 0 && !tables.some(({ columns }) => columns.some(({ label }) => label === '_value')))
    throw new Error('Its query gives no column named _value.')
  const values = tables.flatMap(({ rows }) => rows.flatMap((row) => row._value ?? []))
  return [...new Set(values.map(String))].sort()
}
