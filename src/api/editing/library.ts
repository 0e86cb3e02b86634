import type { Entry } from '../../flux/library/library.js'
import { LIBRARY } from '../../flux/packages.js'
import { definitionOf } from '../../flux/types/inference.js'
import { describeType, type ParameterType, resolve, type Type } from '../../flux/types/type.js'
import { InfluxError } from '../../model/errors.js'
import { compareText } from '../../model/series.js'
import { type ApiResponse, jsonResponse, type RouteContext } from '../http.js'

/** Every package with the members that a query can use. Only a function has `parameters`. */
export async function listPackages(): Promise<ApiResponse> {
  await LIBRARY.load(LIBRARY.paths)
  const packages = LIBRARY.paths.sort(compareText).map((path) => ({
    path,
    members: LIBRARY.entriesOf(path)
      .filter(({ name, member }) => !name.startsWith('_') && member.kind !== 'refused')
      .map((entry) => ({
        name: entry.name,
        needsImport: LIBRARY.visible(entry.name) !== entry,
        parameters: parametersOf(entry)?.map(({ name, role, type }) => ({
          name,
          role,
          type: describeType(type),
        })),
      })),
  }))
  return jsonResponse(200, { packages: packages.filter(({ members }) => members.length > 0) })
}

/** InfluxDB's list, of the functions that need no import. */
export function listSuggestions(): ApiResponse {
  const names = [...new Set(LIBRARY.preludeNames)].sort(compareText)
  const funcs = names.flatMap((name) => suggestionFor(name) ?? [])
  // InfluxDB leaves this parameter out of its list, and only there.
  for (const { params } of funcs) delete params.table
  return jsonResponse(200, { funcs })
}

export function getSuggestion({ params: { name } }: RouteContext): ApiResponse {
  const suggestion = suggestionFor(name)
  if (suggestion !== undefined) return jsonResponse(200, suggestion)
  const problem = LIBRARY.visible(name) ? `name ( ${name} ) is not a function` : 'could not find value'
  throw new InfluxError('internal error', problem)
}

function suggestionFor(name: string): { name: string; params: Record<string, string> } | undefined {
  const entry = LIBRARY.visible(name)
  const parameters = entry && parametersOf(entry)
  return (
    parameters && {
      name,
      params: Object.fromEntries(parameters.map((each) => [each.name, natureOf(each.type)])),
    }
  )
}

function parametersOf(entry: Entry): readonly ParameterType[] | undefined {
  const type = resolve(definitionOf(entry, LIBRARY).type)
  return type.kind === 'function' ? type.parameters : undefined
}

/** InfluxDB's word for a kind of type. A parameter that takes several kinds is `invalid` there. */
function natureOf(given: Type): string {
  const type = resolve(given)
  if (type.kind === 'basic') return type.name === 'any' ? 'invalid' : type.name
  if (type.kind === 'variable') return 'invalid'
  return type.kind === 'record' ? 'object' : type.kind
}
