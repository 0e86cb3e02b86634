import { parseAllDocuments } from 'yaml'
import type { NewBoard, NewCell } from '../board.js'
import type { NewVariable } from '../variables/variable.js'

/** A template of InfluxDB's: a list of resources, which the server checks and applies. */
export interface TemplateFile {
  form: 'template'
  resources: { kind: string; metadata?: { name?: unknown }; spec?: { name?: unknown } }[]
}

/** What the UI of InfluxDB 2.0 exports for one dashboard. No route takes it, so the console creates its parts. */
export interface ExportFile {
  form: 'export'
  board: NewBoard
  variables: NewVariable[]
  labels: string[]
}

export type ImportFile = TemplateFile | ExportFile

/** A part of an export. The parts refer to one another by type and ID, as in JSON:API. */
interface Part {
  type?: string
  id?: string
  attributes?: Record<string, unknown>
  relationships?: { view?: { data?: { id?: string } } }
}

const MAX_BYTES = 4 * 1024 * 1024

export async function readImportFile(file: File): Promise<ImportFile> {
  if (file.size > MAX_BYTES)
    throw new Error('The file is larger than 4 MiB, which is too large for a template.')
  const documents = parse(await file.text())
  const content = (documents[0] as { content?: { data?: Part; included?: unknown } } | undefined)?.content
  if (content?.data?.type === 'dashboard') {
    return readExport(content.data, Array.isArray(content.included) ? content.included.filter(Boolean) : [])
  }
  const resources = documents as TemplateFile['resources']
  if (resources.length > 0 && resources.every((resource) => typeof resource.kind === 'string')) {
    return { form: 'template', resources }
  }
  throw new Error('The file is neither an InfluxDB template nor a dashboard that InfluxDB exported.')
}

/** JSON is YAML too, so one parser reads both. */
function parse(text: string): unknown[] {
  return parseAllDocuments(text, { merge: true })
    .flatMap((document) => {
      const [error] = document.errors
      if (error) throw new Error(`The file is not valid YAML or JSON: ${error.message.split(':\n')[0]}.`)
      return document.toJS() as unknown
    })
    .filter((value) => value !== null)
}

function readExport(dashboard: Part, parts: Part[]): ExportFile {
  const ofType = (type: string): Part[] => parts.filter((part) => part.type === type)
  const text = (part: Part | undefined, key: string): string => String(part?.attributes?.[key] ?? '')
  const cells = ofType('cell').map((cell): NewCell => {
    const view = ofType('view').find(({ id }) => id === cell.relationships?.view?.data?.id)
    if (!view?.attributes?.properties) throw new Error(`The file lacks the view of cell ${cell.id}.`)
    const [x, y, w, h] = ['x', 'y', 'w', 'h'].map((key) => Number(cell.attributes?.[key] ?? 0))
    return {
      x,
      y,
      w,
      h,
      name: text(view, 'name'),
      properties: view.attributes.properties as NewCell['properties'],
    }
  })
  return {
    form: 'export',
    board: { name: text(dashboard, 'name'), description: text(dashboard, 'description'), cells },
    variables: ofType('variable').map((part) => ({
      name: text(part, 'name'),
      description: text(part, 'description'),
      selected: part.attributes?.selected as NewVariable['selected'],
      arguments: part.attributes?.arguments as NewVariable['arguments'],
    })),
    labels: ofType('label').map((label) => text(label, 'name')),
  }
}
