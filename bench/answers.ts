// Reads the answers of both query languages into rows that can be compared between servers. The order of rows is left
// out, since those of one time may come in any, and floats may differ in their last digits.

export type Row = readonly unknown[]

/** These differ between servers that agree: a table's number, and bounds that count from the present. */
const IGNORED_COLUMNS = new Set(['', 'result', 'table', '_start', '_stop'])
const TOLERANCE = 1e-7

/** For CSV in which no value holds a comma or a line break. */
export function fluxRows(body: Buffer): Row[] {
  return String(body)
    .split('\r\n\r\n')
    .flatMap((section) => {
      const lines = section.split('\r\n').filter((line) => line.startsWith(','))
      const [names, ...rows] = lines.map((line) => line.split(','))
      if (names?.[1] === 'error') throw new Error(lines[1])
      return rows.map((cells) =>
        names.flatMap((name, at) => (IGNORED_COLUMNS.has(name) ? [] : `${name}=${cells[at]}`)).sort(),
      )
    })
}

interface Series {
  readonly name?: string
  readonly tags?: Record<string, string>
  readonly columns: readonly string[]
  readonly values?: readonly Row[]
}

export function influxqlRows(body: Buffer): Row[] {
  const [{ series = [], error }]: { series?: Series[]; error?: string }[] = JSON.parse(String(body)).results
  if (error) throw new Error(error)
  return series.flatMap(({ name, tags = {}, columns, values = [] }) => {
    const key = JSON.stringify([name, Object.entries(tags).sort(), columns])
    return values.map((cells) => [key, ...cells])
  })
}

export function areSameRows(some: readonly Row[], others: readonly Row[]): boolean {
  if (some.length !== others.length) return false
  const sorted = others.toSorted(compareRows)
  return some.toSorted(compareRows).every((row, at) => compareRows(row, sorted[at]) === 0)
}

function compareRows(a: Row, b: Row): number {
  for (const [at, cell] of a.entries()) {
    const order = compareCells(cell, b[at])
    if (order !== 0) return order
  }
  return a.length - b.length
}

function compareCells(a: unknown, b: unknown): number {
  if (a === b) return 0
  if (typeof a !== 'number' || typeof b !== 'number') return String(a) < String(b) ? -1 : 1
  // Times are whole numbers, and must be equal.
  const isWhole = Number.isInteger(a) && Number.isInteger(b)
  return !isWhole && Math.abs(a - b) <= TOLERANCE * Math.abs(a) ? 0 : a - b
}
