// Decides whether an answer is the one InfluxDB gave. README.md states the rules.

const FLOAT_TOLERANCE = 1e-9

/** Returns undefined when the answers agree, otherwise the first difference. */
export function difference(step, expected, actual) {
  if (isFlux(step, expected)) return fluxDifference(step, expected, actual)
  if (expected.status !== actual.status)
    return `status ${actual.status}, expected ${expected.status}: ${clip(actual.body)}`
  for (const [name, value] of Object.entries(expected.headers ?? {})) {
    const got = actual.headers[name]
    if (value === true ? got === undefined : got !== value)
      return `header ${name} is ${got}, expected ${value}`
  }
  return missingFragment(step, actual) ?? bodyDifference(step, expected, actual)
}

function isFlux(step, expected) {
  return step.flux !== undefined && step.dialect === undefined && expected.status === 200
}

function missingFragment(step, actual) {
  const text = actual.body.replaceAll('\\"', '"')
  const fragment = step.contains?.find((each) => !text.includes(each))
  return fragment && `the answer lacks "${fragment}": ${clip(actual.body)}`
}

function bodyDifference(step, expected, actual) {
  if (step.body_check === 'none') return undefined
  const want = parseJsonLines(expected.body)
  if (want === undefined) {
    if (expected.status >= 400 || expected.body === actual.body) return undefined
    return `body ${JSON.stringify(clip(actual.body))}, expected ${JSON.stringify(clip(expected.body))}`
  }
  const got = parseJsonLines(actual.body)
  if (got === undefined) return `not JSON: ${clip(actual.body)}`
  const loose = new Set([
    'error',
    ...(expected.status >= 400 ? ['message', 'op', 'err'] : []),
    ...(step.ignore ?? []),
  ])
  return jsonDifference(want, got, '$', loose, step.body_check === 'subset')
}

/** Parses one JSON document, or one per line; integers too large for a double become "<digits>n". */
function parseJsonLines(text) {
  const exact = text.replace(/"(?:[^"\\]|\\.)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g, (token) =>
    /^-?\d{16,}$/.test(token) ? `"${token}n"` : token,
  )
  for (const documents of [[exact], exact.trim().split('\n')]) {
    try {
      return documents.map((document) => JSON.parse(document))
    } catch {
      // Try the next reading.
    }
  }
  return undefined
}

function jsonDifference(want, got, path, loose, subset) {
  if (typeof want === 'number' && typeof got === 'number' && close(want, got)) return undefined
  if (want === null || typeof want !== 'object' || got === null || typeof got !== 'object') {
    return want === got
      ? undefined
      : `${path} is ${clip(JSON.stringify(got))}, expected ${clip(JSON.stringify(want))}`
  }
  if (Array.isArray(want) && want.length !== got.length)
    return `${path} has ${got.length} items, expected ${want.length}`
  for (const key of new Set([...Object.keys(want), ...(subset ? [] : Object.keys(got))])) {
    if (loose.has(key) && key in want === key in got) continue
    const found = jsonDifference(want[key], got[key], `${path}.${key}`, loose, subset)
    if (found) return found
  }
  return undefined
}

function fluxDifference(step, expected, actual) {
  const want = parseAnnotatedCsv(expected.body)
  const got = actual.status === 200 ? parseAnnotatedCsv(actual.body) : { error: actual.body }
  if (want.error !== undefined)
    return got.error === undefined
      ? `succeeded, expected: ${clip(want.error)}`
      : missingFragment(step, actual)
  if (got.error !== undefined) return `status ${actual.status}: ${clip(got.error)}`
  const [wanted, given] = [want.tables, got.tables].map((tables) => arrange(tables, step.unordered))
  if (wanted.length !== given.length) return `${given.length} tables, expected ${wanted.length}`
  for (const [index, table] of wanted.entries()) {
    const renumbered = !step.unordered && table.id !== given[index].id
    const found =
      tableDifference(table, given[index]) ??
      (renumbered && `it is numbered ${given[index].id}, expected ${table.id}`)
    if (found) return `table ${index} of ${table.result}: ${found}`
  }
  return undefined
}

/** Orders results by name; `unordered` also frees the order of tables, or of tables and rows. */
function arrange(tables, unordered) {
  const by = (key) => (a, b) => (key(a) < key(b) ? -1 : key(a) > key(b) ? 1 : 0)
  const rounded = (table) => (row) =>
    row
      .map((cell, at) => (table.columns[at].type === 'double' ? Number(cell).toPrecision(8) : cell))
      .join('\0')
  if (unordered === 'rows') for (const table of tables) table.rows.sort(by(rounded(table)))
  const groupKey = (table) =>
    table.columns
      .map((column, at) => (column.group ? `${column.name}=${table.rows[0]?.[at] ?? column.fallback}` : ''))
      .filter(Boolean)
      .join('\0')
  return tables.sort(by((table) => `${table.result}\0${unordered ? groupKey(table) : ''}`))
}

function tableDifference(want, got) {
  if (want.result !== got.result) return `result is named ${got.result}`
  const [wanted, given] = [want, got].map((table) =>
    table.columns.map((c) => `${c.name}:${c.type}${c.group ? '*' : ''}`).join(' '),
  )
  if (wanted !== given) return `columns [${given}], expected [${wanted}] (* = group key)`
  if (want.rows.length !== got.rows.length) return `${got.rows.length} rows, expected ${want.rows.length}`
  const emptyKey = (table) =>
    table.columns
      .filter((column) => column.group)
      .map((column) => column.fallback)
      .join()
  if (want.rows.length === 0 && emptyKey(want) !== emptyKey(got))
    return `empty, with the group key ${emptyKey(got)}, expected ${emptyKey(want)}`
  for (const [index, row] of want.rows.entries()) {
    for (const [at, cell] of row.entries()) {
      const other = got.rows[index][at]
      const column = want.columns[at]
      if (
        cell === other ||
        (column.type === 'double' && cell !== '' && other !== '' && close(Number(cell), Number(other)))
      )
        continue
      return `row ${index}, ${column.name} is ${JSON.stringify(other)}, expected ${JSON.stringify(cell)}`
    }
  }
  return undefined
}

/** Returns the tables, each with its columns sorted by name, or the in-band error. */
function parseAnnotatedCsv(text) {
  const tables = []
  let notes = {}
  let header
  let table
  for (const cells of csvRecords(text)) {
    if (cells.length === 1 && cells[0] === '') continue
    if (cells[0].startsWith('#')) {
      if (header) [notes, header, table] = [{}, undefined, undefined]
      notes[cells[0]] = cells
    } else if (!header) {
      header = cells
      if (header[1] !== 'error' && notes['#default']?.[2])
        tables.push(newTable(header, notes, notes['#default']))
    } else if (header[1] === 'error' && header[2] === 'reference') {
      return { error: cells[1] }
    } else {
      const filled = cells.map((cell, at) => cell || (notes['#default']?.[at] ?? ''))
      if (table?.id !== filled[2]) {
        table = newTable(header, notes, filled)
        tables.push(table)
      }
      table.rows.push(table.columns.map((column) => filled[column.at]))
    }
  }
  return { tables }
}

function newTable(header, notes, firstRow) {
  const columns = header
    .map((name, at) => ({
      name,
      at,
      type: notes['#datatype']?.[at],
      group: notes['#group']?.[at] === 'true',
      fallback: notes['#default']?.[at],
    }))
    .slice(3)
    .sort((a, b) => (a.name < b.name ? -1 : 1))
  return { result: firstRow[1], id: firstRow[2], columns, rows: [] }
}

function* csvRecords(text) {
  const cell = /("(?:[^"]|"")*"|[^,\r\n]*)(,|\r?\n|\r|$)/y
  let cells = []
  while (cell.lastIndex < text.length) {
    const [, raw, end] = cell.exec(text)
    cells.push(raw.startsWith('"') ? raw.slice(1, -1).replaceAll('""', '"') : raw)
    if (end === ',') continue
    yield cells
    cells = []
  }
  if (cells.length > 0) yield [...cells, '']
}

function close(a, b) {
  if (Number.isInteger(a) && Number.isInteger(b)) return a === b
  return Math.abs(a - b) <= FLOAT_TOLERANCE * Math.max(Math.abs(a), Math.abs(b), 1e-3)
}

function clip(text = 'absent') {
  return text.length > 200 ? `${text.slice(0, 200)}…` : text
}
