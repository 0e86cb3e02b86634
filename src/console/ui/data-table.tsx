import './data-table.css'
import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { Button } from './controls.js'

export interface DataColumn<Item> {
  readonly title: string
  /** `actions` hides the title, and both it and `number` align to the right. */
  readonly kind?: 'number' | 'actions'
  cell(item: Item): ComponentChildren
}

interface DataTableProps<Item> {
  /** What the items are, in the plural. */
  readonly label: string
  readonly items: readonly Item[]
  readonly columns: readonly DataColumn<Item>[]
  keyOf(item: Item): string
  /** With it, a long list gets a search field that looks in this text. */
  textOf?(item: Item): string
}

const PAGE_SIZE = 50
const SEARCHED_FROM = 9

/** A list of things, such as buckets or tasks. On a phone each row becomes a card. For rows of data, see `views/`. */
export function DataTable<Item>({ label, items, columns, keyOf, textOf }: DataTableProps<Item>): VNode {
  const [search, setSearch] = useState('')
  const [limit, setLimit] = useState(PAGE_SIZE)
  const wanted = search.trim().toLowerCase()
  const found = items.filter((item) => textOf?.(item).toLowerCase().includes(wanted) ?? true)
  const searchLabel = `Search ${label.toLowerCase()}`
  return (
    <div class="data-table">
      {textOf && (items.length >= SEARCHED_FROM || search !== '') && (
        <input
          type="search"
          aria-label={searchLabel}
          placeholder={searchLabel}
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" data-kind={kind}>
                <span class={kind === 'actions' ? 'visually-hidden' : undefined}>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {found.slice(0, limit).map((item) => (
            <tr key={keyOf(item)}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} data-kind={kind} data-title={title}>
                  {cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {found.length === 0 && search !== '' && <p class="muted">Nothing matches this search.</p>}
      {found.length > limit && (
        <Button onClick={() => setLimit(limit * 2)}>Show more of {found.length.toLocaleString()}</Button>
      )}
    </div>
  )
}
