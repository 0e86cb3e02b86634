// Completes Flux: its functions and their parameters as the gateway lists them, and the names in the store.
import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  snippet,
  startCompletion,
} from '@codemirror/autocomplete'
import { listBuckets } from '../../buckets.js'
import type { Session } from '../../session.js'
import { fluxMember, inFlux } from '../quoting.js'
import { listTagKeys, listValues } from '../schema.js'
import { inQuotes, remembered, type Surroundings } from './completion.js'
import { comparedColumn, defaultName, importsIn, openCall, placeAfter, scopeOf } from './flux-place.js'
import { FLUX_KEYWORDS } from './languages.js'

interface Member {
  readonly name: string
  readonly needsImport: boolean
  /** Only a function has them. */
  readonly parameters?: readonly { name: string; role: 'required' | 'optional' | 'pipe'; type: string }[]
}

interface Package {
  readonly path: string
  readonly members: readonly Member[]
}

const COLUMNS = ['_measurement', '_field', '_value', '_time', '_start', '_stop']
const RANGE_MEMBERS = ['timeRangeStart', 'timeRangeStop', 'windowPeriod']
/** Tokens, with spaces between them, after which a string names a column. */
const NAMES_COLUMNS = /\b(?:r \[|(?:\w*[cC]olumns?(?:Key)?|tag|on|rowKey) :(?: \[(?: "[^"]*" ,)*)?)$/

/** Where a function's required parameters alone would not make the usual call. */
const USUAL_ARGUMENTS: ReadonlyMap<string, string> = new Map([
  ['from', 'bucket: "#{}"'],
  ['to', 'bucket: "#{}"'],
  ['range', 'start: #{v.timeRangeStart}, stop: #{v.timeRangeStop}'],
  ['filter', 'fn: (r) => #{}'],
  ['map', 'fn: (r) => ({r with #{}})'],
  ['aggregateWindow', 'every: #{v.windowPeriod}, fn: #{mean}'],
  ['pivot', 'rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value"'],
])

export async function completeFlux(
  context: CompletionContext,
  around: Surroundings,
): Promise<CompletionResult | null> {
  const place = placeAfter(context.state.sliceDoc(0, context.pos))
  if (place === undefined) return null
  const { tokens, start } = place
  if (place.isInString) return inQuotes(context, start, await stringsAfter(tokens, around), inFlux)
  const isInvited = context.explicit || start < context.pos || tokens.at(-1) === '.'
  if (!isInvited || /\d/.test(context.state.sliceDoc(start, Math.min(start + 1, context.pos)))) return null
  const options = await (tokens.at(-1) === '.' ? membersAfter(tokens, around) : wordsAfter(tokens, around))
  return { from: start, options, validFor: /^\w*$/ }
}

async function stringsAfter(tokens: readonly string[], around: Surroundings): Promise<string[]> {
  const { session } = around
  const argument = tokens.at(-1) === ':' ? tokens.at(-2) : undefined
  if (tokens.at(-1) === 'import') return (await packagesOf(session)).map(({ path }) => path)
  if (argument === 'bucket')
    return (await remembered(session, 'buckets', () => listBuckets(session))).map(({ name }) => name)
  if (NAMES_COLUMNS.test(tokens.join(' '))) return columnsAfter(tokens, around)
  const key = argument === 'measurement' ? '_measurement' : comparedColumn(tokens)
  const found = scopeOf(tokens, around.variables)
  if (key === undefined || key === '_value' || found === undefined) return []
  const scope = key === '_measurement' ? { ...found, filters: [] } : found
  return remembered(session, [scope, key], () => listValues(session, scope, key))
}

async function columnsAfter(
  tokens: readonly string[],
  { session, variables }: Surroundings,
): Promise<string[]> {
  const scope = scopeOf(tokens, variables)
  return [...COLUMNS, ...(scope ? await remembered(session, [scope], () => listTagKeys(session, scope)) : [])]
}

/** A package need not be imported yet: choosing one of its members does that. */
async function membersAfter(tokens: readonly string[], around: Surroundings): Promise<Completion[]> {
  const owner = tokens.at(-2) ?? ''
  if (owner === 'r') return (await columnsAfter(tokens, around)).map(propertyOption)
  if (owner === 'v') return [...RANGE_MEMBERS, ...Object.keys(around.variables ?? {})].map(propertyOption)
  const imported = importsIn(tokens).get(owner)
  const [found] = (await packagesOf(around.session))
    .filter(({ path }) => (imported ? path === imported : defaultName(path) === owner))
    .sort((a, b) => a.path.length - b.path.length)
  return found?.members.map((member) => memberOption(member, imported ? undefined : found.path)) ?? []
}

async function wordsAfter(tokens: readonly string[], { session }: Surroundings): Promise<Completion[]> {
  const packages = await packagesOf(session)
  const builtIn = packages.flatMap(({ members }) => members.filter(({ needsImport }) => !needsImport))
  const imports = importsIn(tokens)
  const call = openCall(tokens)
  if (call && ['(', ','].includes(tokens.at(-1) ?? '')) {
    const [name, owner] = call.callee.toReversed()
    const members = owner ? packages.find(({ path }) => path === imports.get(owner))?.members : builtIn
    return (members?.find((member) => member.name === name)?.parameters ?? [])
      .filter((parameter) => !call.given.includes(parameter.name))
      .map(({ name: label, role, type }) => ({
        label,
        type: 'property',
        detail: role === 'required' ? type : `${type}, ${role === 'pipe' ? 'piped' : role}`,
        apply: `${label}: `,
        boost: { required: 1, optional: 0, pipe: -1 }[role],
      }))
  }
  const own = [
    ...imports.keys(),
    ...tokens.filter((token, at) => tokens[at + 1] === '=' && /^\w/.test(token)),
  ]
  const ownOptions = [...new Set(own)].map((label) => ({ label, type: 'variable' }))
  if (tokens.at(-1) === '|>') {
    const steps = builtIn.filter(({ parameters }) => parameters?.some(({ role }) => role === 'pipe'))
    return [...steps.map((member) => memberOption(member)), ...ownOptions]
  }
  // As an argument, a function is passed and not called.
  const isPassed = tokens.at(-1) === ':' && tokens.at(-2) === 'fn'
  return [
    ...builtIn.map((member) => ({ ...memberOption(member), ...(isPassed && { apply: member.name }) })),
    ...FLUX_KEYWORDS.map((label) => ({ label, type: 'keyword' })),
    ...ownOptions,
  ]
}

/** It replaces the dot too, since some names need brackets. */
function propertyOption(label: string): Completion {
  return {
    label,
    type: 'property',
    apply(view, _, from, to): void {
      const insert = fluxMember(label)
      const selection = { anchor: from - 1 + insert.length }
      view.dispatch({ changes: { from: from - 1, to, insert }, selection, userEvent: 'input.complete' })
    },
  }
}

function memberOption({ name, needsImport, parameters }: Member, missingImport?: string): Completion {
  const named = parameters?.filter(({ role }) => role !== 'pipe')
  const required = named?.filter(({ role }) => role === 'required').map((each) => `${each.name}: #{}`)
  const usual = needsImport ? undefined : USUAL_ARGUMENTS.get(name)
  const insert = snippet(required ? `${name}(${usual ?? required.join(', ')})#{}` : name)
  return {
    label: name,
    type: named ? 'function' : 'constant',
    detail: named && `(${named.map((each) => (each.role === 'optional' ? '?' : '') + each.name).join(', ')})`,
    apply(view, completion, from, to): void {
      insert(view, completion, from, to)
      if (missingImport) view.dispatch({ changes: { from: 0, insert: `import "${missingImport}"\n` } })
      if (usual?.startsWith('bucket')) startCompletion(view)
    },
  }
}

function packagesOf(session: Session): Promise<Package[]> {
  return remembered(session, 'packages', async () => {
    return (await session.request<{ packages: Package[] }>('GET', '/api/v2/flux/packages')).packages
  })
}
