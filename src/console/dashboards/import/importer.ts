// What the import dialog needs of a file, whichever of InfluxDB's two forms it has.
import type { Session } from '../../session.js'
import { exportImporter, isExport } from './export.js'
import { templateImporter } from './template.js'

export interface Item {
  /** A type of resource, as permissions name it. */
  readonly type: string
  /** Tells it from the others of the file. */
  readonly key: string
  readonly name: string
  /** Whether one of that name exists, and would change. */
  readonly isUpdate: boolean
  readonly detail?: string
}

/** A value that the file leaves to whoever imports it. */
export interface Question {
  readonly key: string
  readonly kind: 'envRef' | 'secret'
  readonly isHidden: boolean
  readonly fallback?: string
}

export type Answers = Readonly<Record<Question['kind'], Readonly<Record<string, string>>>>

export interface Plan {
  readonly items: readonly Item[]
  readonly questions: readonly Question[]
  /** Sentences on what will not be created. */
  readonly leftOut: readonly string[]
}

export interface Importer {
  /** Changes nothing. */
  plan(session: Session, answers: Answers): Promise<Plan>
  apply(session: Session, answers: Answers, skipped: readonly Item[]): Promise<void>
}

const MAX_BYTES = 4 * 1024 * 1024

export async function importerOf(file: File): Promise<Importer> {
  if (file.size > MAX_BYTES)
    throw new Error('The file is larger than 4 MiB, which is too large for a template.')
  const text = await file.text()
  const json = jsonIn(text)
  if (isExport(json)) return exportImporter(json)
  if (/\bkind["']?\s*:/.test(text)) return templateImporter(json ?? text)
  throw new Error('The file is neither an InfluxDB template nor a dashboard that InfluxDB exported.')
}

/** Whatever is not JSON goes to the gateway as it is, which reads YAML and says what is wrong with it. */
function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
