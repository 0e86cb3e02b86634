// The JSON that the pages of InfluxDB 2.0 export for one dashboard. No route takes it, so the console creates its parts.
import type { Session } from '../../session.js'
import { createBoard, type NewCell, titleOf } from '../board.js'
import type { Properties } from '../cells/properties.js'
import { listVariables, type NewVariable, saveVariable } from '../variables/variable.js'
import type { Importer, Item } from './importer.js'

/** The parts refer to one another by type and id, as in JSON:API. */
interface Part {
  readonly type?: string
  readonly id?: string
  readonly attributes?: Readonly<Record<string, unknown>>
  readonly relationships?: { readonly view?: { readonly data?: { readonly id?: string } } }
}

interface Export {
  readonly content: { readonly data: Part; readonly included?: unknown }
}

export function isExport(json: unknown): json is Export {
  return (json as Partial<Export> | undefined)?.content?.data?.type === 'dashboard'
}

export function exportImporter({ content: { data, included } }: Export): Importer {
  const parts: Part[] = Array.isArray(included) ? included : []
  const ofType = (type: string): Part[] => parts.filter((part) => part?.type === type)
  const cells = ofType('cell').map((cell) => cellOf(cell, ofType('view')))
  const board = { name: textOf(data, 'name'), description: textOf(data, 'description'), cells }
  const variables = ofType('variable').map(
    (part) => ({ ...part.attributes, name: textOf(part, 'name') }) as NewVariable,
  )

  /** Other dashboards may count on a variable that exists, so it stays as it is. */
  async function lackingVariables(session: Session): Promise<NewVariable[]> {
    if (!session.may('write', 'variables')) return []
    const stored = await listVariables(session)
    return variables.filter(({ name }) => !stored.some((other) => other.name === name))
  }
  const itemOf = (type: string, name: string): Item => ({
    type,
    key: `${type}/${name}`,
    name,
    isUpdate: false,
  })

  return {
    async plan(session) {
      const lacking = await lackingVariables(session)
      const why = session.may('write', 'variables') ? 'one of that name exists' : 'you may not create it'
      return {
        items: [
          itemOf('dashboards', titleOf(board)),
          ...lacking.map(({ name }) => itemOf('variables', name)),
        ],
        questions: [],
        leftOut: [
          ...variables
            .filter((each) => !lacking.includes(each))
            .map(({ name }) => `Variable “${name}”: ${why}`),
          ...ofType('label').map(
            (label) => `Label “${textOf(label, 'name')}”: only templates bring labels along`,
          ),
        ],
      }
    },
    // The dashboard comes last, so that another try after a failure creates nothing twice.
    async apply(session, _, skipped) {
      const isWanted = (type: string, name: string): boolean =>
        !skipped.some(({ key }) => key === itemOf(type, name).key)
      for (const variable of await lackingVariables(session))
        if (isWanted('variables', variable.name)) await saveVariable(session, variable)
      if (isWanted('dashboards', titleOf(board))) await createBoard(session, board)
    },
  }
}

function cellOf(cell: Part, views: readonly Part[]): NewCell {
  const view = views.find(({ id }) => id === cell.relationships?.view?.data?.id)
  if (!view?.attributes?.properties) throw new Error(`The file lacks the view of cell ${cell.id}.`)
  const [x, y, w, h] = ['x', 'y', 'w', 'h'].map((key) => Number(cell.attributes?.[key] ?? 0))
  return { x, y, w, h, name: textOf(view, 'name'), properties: view.attributes.properties as Properties }
}

function textOf(part: Part, key: string): string {
  return String(part.attributes?.[key] ?? '')
}
