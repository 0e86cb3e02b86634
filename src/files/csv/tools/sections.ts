import type { CsvRecord } from '../table.js'

/** Some rows below one header. A long section comes in several parts, and only the first has the header. */
export interface Section {
  readonly header?: CsvRecord
  readonly rows: CsvRecord[]
}

/** For files with a header for each table. */
export async function* sectionsOf(
  groups: AsyncIterable<CsvRecord[]>,
  isHeader: (cells: readonly string[]) => boolean,
): AsyncGenerator<Section[]> {
  for await (const rows of groups) {
    const sections: Section[] = [{ rows: [] }]
    for (const row of rows) {
      if (isHeader(row.cells)) sections.push({ header: row, rows: [] })
      else sections[sections.length - 1].rows.push(row)
    }
    yield sections
  }
}
