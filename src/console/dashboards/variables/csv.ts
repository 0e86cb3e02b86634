const FIELD = /[^\S\n]*(?:"((?:[^"]|"")*)"[^\S\n]*|([^,"\s][^,\n]*)?)(,|\n|$)/y

/** The rows of CSV as a person types it: blank lines are skipped, and so are spaces around a value without quotes. */
export function parseRows(text: string): string[][] {
  const rows: string[][] = []
  let row: string[] = []
  for (let position = 0; position < text.length || row.length > 0; position = FIELD.lastIndex) {
    FIELD.lastIndex = position
    const match = FIELD.exec(text)
    if (!match) {
      const line = text.slice(0, position).split('\n').length
      throw new Error(`A value in line ${line} begins with a quote, but does not end with one.`)
    }
    const [, quoted, plain, separator] = match
    const value = quoted?.replaceAll('""', '"') ?? plain?.trim()
    if (value !== undefined) row.push(value)
    if (separator === ',') continue
    if (row.length > 0) rows.push(row)
    row = []
  }
  return rows
}

export function formatRow(row: readonly string[]): string {
  const quote = (value: string): string =>
    /^$|^\s|\s$|[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value
  return row.map(quote).join(', ')
}
