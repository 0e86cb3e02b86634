// Reads what annotations and a header say about a table's columns.

import { quoted } from '../../compute/text/wording.js'
import { FileError } from '../text.js'
import type { Datatype } from './datatypes.js'
import { ANNOTATION } from './layout.js'
import type { Column, CsvRecord } from './table.js'

export interface Described extends Datatype, Pick<Column, 'name' | 'fallback' | 'textOf'> {
  readonly isGrouped?: boolean
}

const PLACEHOLDER = /\$\{([^}]{1,1024})\}/g

/** The cells of each annotation of a kind, without the word that names it. */
export function annotationsOf(annotations: readonly CsvRecord[], kind: string): string[][] {
  return annotations.flatMap(({ cells: [first, ...rest] }) =>
    ANNOTATION.exec(first)?.[1].toLowerCase() === kind
      ? [[first.replace(ANNOTATION, '').trimStart(), ...rest]]
      : [],
  )
}

/** The file's own columns. One without a datatype may give it in the header, as `name|datatype|default`. */
export function ownColumns(annotations: readonly CsvRecord[], header: CsvRecord): Described[] {
  const [datatypes, groups, defaults] = ['datatype', 'group', 'default'].map(
    (kind) => annotationsOf(annotations, kind).at(-1) ?? [],
  )
  return header.cells.map((cell, at) => {
    const annotated = datatypes[at]?.trim()
    const [name, ...shorthand] = annotated ? [cell] : cell.split('|')
    const { fallback, ...datatype } = parseDatatype(annotated || shorthand.join('|'))
    const isGrouped = groups[at]?.trim().toLowerCase() === 'true'
    return { name, isGrouped, fallback: defaults[at] || fallback, ...datatype }
  })
}

/** The columns that `#constant` and `#concat` add. A measurement or a time needs no name. */
export function addedColumns(
  annotations: readonly CsvRecord[],
  own: readonly Described[],
  line: number,
): Described[] {
  const added = (kind: string): (Described & { fallback: string })[] =>
    annotationsOf(annotations, kind).map((cells) => {
      const [datatype = '', name = '', value] = cells.filter(Boolean)
      const parsed = parseDatatype(datatype.trim())
      const needsName = !/^(measurement|dateTime)$/.test(parsed.datatype)
      if (value !== undefined || needsName)
        return { ...parsed, name, fallback: value ?? parsed.fallback ?? '' }
      return { ...parsed, name: `#${kind} ${parsed.datatype}`, fallback: name }
    })
  const joined = added('concat').map((column) => ({
    textOf: fillerOf(column.fallback, own, line),
    ...column,
  }))
  return [...added('constant'), ...joined]
}

/** Of `datatype:format|default`. */
function parseDatatype(text: string): Datatype & { fallback?: string } {
  const [, datatype, format, fallback] = /^([^:|]*)(?::([^|]*))?(?:\|(.*))?$/s.exec(text) ?? []
  return { datatype: datatype === 'time' ? 'dateTime' : datatype, format, fallback }
}

function fillerOf(template: string, own: readonly Described[], line: number): Column['textOf'] {
  const places = new Map<string, number>()
  for (const [, name] of template.matchAll(PLACEHOLDER)) {
    const at = own.findIndex((column) => column.name === name)
    if (at < 0) throw new FileError(line, `#concat names the column ${quoted(name)}, which the header lacks`)
    places.set(name, at)
  }
  return (cells) =>
    template.replace(PLACEHOLDER, (_, name: string) => {
      const at = places.get(name) ?? 0
      return cells[at] || (own[at].fallback ?? '')
    })
}
