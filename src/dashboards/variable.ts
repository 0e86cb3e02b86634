// A variable is a choice that a dashboard offers, and that its queries read as `v.name`. This file reads one from JSON.

import type { JsonObject } from '../api/json-object.js'
import { InfluxError } from '../model/errors.js'

/** Where the values to choose from come from. */
export type VariableArguments =
  | { readonly type: 'constant'; readonly values: readonly string[] }
  | { readonly type: 'map'; readonly values: Readonly<Record<string, string>> }
  | { readonly type: 'query'; readonly values: { readonly query: string; readonly language: string } }

export interface VariableSettings {
  readonly name: string
  readonly description: string
  readonly selected: readonly string[] | null
  readonly arguments: VariableArguments
}

export interface Variable extends VariableSettings {
  readonly id: string
  readonly createdAt: string
  readonly updatedAt: string
}

/** Words of Flux, which could not follow `v.` in a query. */
const PROTECTED_NAMES = 'and builtin empty import in not option or package return test'.split(' ')

export function variableFrom(body: JsonObject): VariableSettings {
  const given = argumentsIn(body)
  const name = checkedVariableName(body.string('name') ?? '')
  if (given === undefined) throw invalid('invalid arguments type')
  return {
    name,
    description: body.string('description') ?? '',
    selected: body.strings('selected') ?? null,
    arguments: given,
  }
}

/** As in InfluxDB, an empty name or description changes nothing. */
export function variableChangesFrom(body: JsonObject): Partial<VariableSettings> {
  const name = body.string('name')?.trim()
  const changes = Object.entries({
    name: name && checkedVariableName(name),
    description: body.string('description'),
    selected: body.strings('selected'),
    arguments: argumentsIn(body),
  }).filter(([, value]) => value)
  if (changes.length === 0) throw invalid('no fields supplied in update')
  return Object.fromEntries(changes)
}

/** As in InfluxDB, names that differ only in case are the same. */
export function isSameVariableName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase()
}

function checkedVariableName(name: string): string {
  if (name === '') throw invalid('missing variable name')
  if (!/^[a-z_]/i.test(name)) throw invalid('variable name must start with a letter')
  if (PROTECTED_NAMES.includes(name)) throw invalid(`"${name}" is a protected variable name`)
  return name
}

function argumentsIn(body: JsonObject): VariableArguments | undefined {
  if (body.value('arguments') === undefined) return undefined
  const given = body.object('arguments')
  const type = given.string('type')
  const required = <Value>(name: string, value: Value | undefined): Value => {
    if (value === undefined) throw invalid(`the arguments of a ${type} variable need "${name}"`)
    return value
  }
  if (type === 'constant') return { type, values: required('values', given.strings('values')) }
  if (type === 'map') return { type, values: required('values', given.texts('values')) }
  if (type !== 'query') throw invalid(`unknown VariableArguments type ${type ?? ''}`)
  const values = given.object('values')
  const query = required('query', values.string('query'))
  return { type, values: { query, language: required('language', values.string('language')) } }
}

function invalid(message: string): InfluxError {
  return new InfluxError('invalid', message)
}
