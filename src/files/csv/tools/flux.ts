// Flux's CSV without annotations, which is what /api/v2/query answers unless it is asked for them. The missing #group is
// put back, and the file is then read as an annotated one.

import { quoted } from '../../../compute/text/wording.js'
import { annotatedPoints, isErrorHeader, resultColumnOf } from '../annotated.js'
import { isNumber } from '../numbers.js'
import type { CsvOptions, CsvRecord, Point } from '../table.js'
import { sectionsOf } from './sections.js'

export function isUnannotatedFlux(names: readonly string[]): boolean {
  return isLong(names) || (resultColumnOf(names) >= 0 && names.some((name) => name.startsWith('_')))
}

export function unannotatedFluxPoints(
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
): AsyncIterable<Point[]> {
  return annotatedPoints(withGroups(groups, options), delimiter, options)
}

function isLong(names: readonly string[]): boolean {
  return names.includes('_field') && names.includes('_value')
}

async function* withGroups(
  groups: AsyncIterable<CsvRecord[]>,
  options: CsvOptions,
): AsyncGenerator<CsvRecord[]> {
  for await (const sections of sectionsOf(
    groups,
    (cells) => isUnannotatedFlux(cells) || isErrorHeader(cells),
  )) {
    const annotated: CsvRecord[][] = []
    for (const { header, rows } of sections) {
      if (header) {
        const { line, cells } = header
        const [first, ...rest] = await areTags(cells, rows, options)
        // pandas puts the rows' numbers into Flux's nameless first column.
        const names = resultColumnOf(cells) === 1 ? ['1', ...cells.slice(1)] : cells
        annotated.push([
          { line, cells: [`#group ${first}`, ...rest.map(String)] },
          { line, cells: names },
        ])
      }
      annotated.push(rows)
    }
    yield annotated.flat()
  }
}

/** The store knows best. Otherwise a tag keeps its value throughout each table, as the group key does. */
async function areTags(
  names: readonly string[],
  rows: readonly CsvRecord[],
  options: CsvOptions,
): Promise<boolean[]> {
  const measurement = options.measurement ?? rows[0]?.cells[names.indexOf('_measurement')]
  const schema = measurement ? await options.schemaOf(measurement) : undefined
  const tableAt = resultColumnOf(names) < 0 ? -1 : resultColumnOf(names) + 1
  return names.map((name, at) => {
    if (at <= tableAt || /^(_(start|stop|time|value|field|measurement))?$/.test(name)) return false
    if (schema?.tagKeys.has(name)) return true
    const isSteady = rows.every(
      ({ cells }, row) =>
        rows[row - 1]?.cells[tableAt] !== cells[tableAt] ||
        row === 0 ||
        rows[row - 1].cells[at] === cells[at],
    )
    const isText = rows.some(
      ({ cells }) => cells[at] && !isNumber(cells[at]) && !/^(true|false)$/.test(cells[at]),
    )
    // Flux's own columns have been moved, or one of them removed. As a tag, it would split the series.
    if (tableAt < 0 && (name === 'result' || name === 'table')) return false
    if (isLong(names)) return isSteady || isText
    const isTag = isSteady && isText && !options.tags && !schema?.fields.has(name)
    if (isTag)
      options.note(`column ${quoted(name)} is read as a tag; to choose the tags yourself, give --tags`)
    return isTag
  })
}
