const MOST_ROWS = 200
const HIDDEN_COLUMNS = new Set(['result', 'table'])

export function showRows(table, rows) {
  const shown = rows.slice(0, MOST_ROWS)
  const columns = [...new Set(shown.flatMap(Object.keys))].filter((column) => !HIDDEN_COLUMNS.has(column))
  table.replaceChildren()
  table.createCaption().textContent = `${shown.length < rows.length ? `${shown.length} of ` : ''}${rows.length} rows`
  const head = table.createTHead().insertRow()
  for (const column of columns) head.appendChild(document.createElement('th')).textContent = column
  const body = table.createTBody()
  for (const row of shown) {
    const line = body.insertRow()
    for (const column of columns) line.insertCell().textContent = row[column] ?? ''
  }
}

export function showError(element, error) {
  element.hidden = error === undefined
  element.textContent = error?.message ?? ''
}
