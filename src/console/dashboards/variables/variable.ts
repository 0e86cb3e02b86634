// InfluxDB's variables, and the calls that keep them.
import { allPages } from '../../buckets.js'
import type { Session } from '../../session.js'

export type VariableSource =
  | { readonly type: 'query'; readonly values: { readonly query: string; readonly language: string } }
  | { readonly type: 'map'; readonly values: Readonly<Record<string, string>> | null }
  | { readonly type: 'constant'; readonly values: readonly string[] | null }

export interface NewVariable {
  readonly name: string
  readonly description?: string
  /** The first of these is chosen until the viewer chooses another. */
  readonly selected?: readonly string[] | null
  readonly arguments: VariableSource
}

export interface Variable extends NewVariable {
  readonly id: string
}

const PATH = '/api/v2/variables'

/** By name. A caller who may read none gets none. */
export async function listVariables({ request, mayAny }: Session): Promise<Variable[]> {
  if (!mayAny('read', 'variables')) return []
  const variables = await allPages(async ({ limit, offset }) => {
    const page = await request<{ variables: Variable[] }>('GET', `${PATH}?limit=${limit}&offset=${offset}`)
    return page.variables
  })
  return variables.sort((a, b) => a.name.localeCompare(b.name))
}

/** Without an id it creates one. */
export async function saveVariable(session: Session, variable: NewVariable, id?: string): Promise<void> {
  const body = { ...variable, orgID: session.orgID }
  await (id ? session.request('PUT', `${PATH}/${id}`, body) : session.request('POST', PATH, body))
}

export async function deleteVariable({ request }: Session, id: string): Promise<void> {
  await request('DELETE', `${PATH}/${id}`)
}
