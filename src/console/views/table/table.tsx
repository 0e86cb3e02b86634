import './table.css'
import { ArrowDown, ArrowUp } from 'lucide-preact'
import type { VNode } from 'preact'
import { useMemo, useRef, useState } from 'preact/hooks'
import type { Answer, Row } from '../../queries/query.js'
import { useTheme } from '../../theme.js'
import { thresholdPaint } from '../colors.js'
import { cellOf, isNumeric } from '../columns.js'
import { isNumber } from '../latest.js'
import { Remark } from '../remark.js'
import {
  formatCell,
  type GridColumn,
  gridColumns,
  type Sorting,
  sortRows,
  type TableOptions,
} from './grid.js'
import { useRowWindow } from './row-window.js'

interface Props {
  readonly answer: Answer
  readonly zone: string
  readonly properties?: TableOptions
}

const ROW_HEIGHT = 30
/** A longer text may be cut off, so pointing at it shows all. */
const LONG_TEXT = 60
const NO_OPTIONS: TableOptions = {}

/** All tables of an answer as one. Only the rows in view are in the page, and the keys scroll it like any page. */
export function AnswerTable({ answer, zone, properties = NO_OPTIONS }: Props): VNode {
  const dark = useTheme() === 'dark'
  const scroller = useRef<HTMLDivElement>(null)
  const [chosen, setChosen] = useState<Sorting | null>()
  const sortBy = properties.tableOptions?.sortBy?.internalName
  const sorting = chosen === undefined && sortBy ? { label: sortBy, descending: false } : chosen

  const columns = useMemo(() => gridColumns(answer, properties), [answer, properties])
  const rows = useMemo(() => {
    const all = answer.tables.flatMap((table) => table.rows)
    const column = gridColumns(answer, NO_OPTIONS).find(({ label }) => label === sorting?.label)
    return column && sorting ? sortRows(all, column, sorting.descending) : all
  }, [answer, sorting?.label, sorting?.descending])
  const { first, end, above, below } = useRowWindow(scroller, rows.length, ROW_HEIGHT)
  const textOf = (row: Row, column: GridColumn): string =>
    formatCell(cellOf(row, column.label), column, properties, zone)

  // A column grows to the longest text that has been in view, and does not jitter while scrolling.
  const lengths = useMemo(() => new Map<string, number>(), [JSON.stringify(columns), properties])
  const texts = rows.slice(first, end).map((row) => columns.map((column) => textOf(row, column)))
  columns.forEach(({ label }, at) => {
    lengths.set(label, Math.max(lengths.get(label) ?? 0, ...texts.map((cells) => cells[at].length)))
  })

  const sort = (label: string): void => {
    if (sorting?.label !== label) setChosen({ label, descending: false })
    else setChosen(sorting.descending ? null : { label, descending: true })
    scroller.current?.scrollTo({ top: 0 })
  }
  const hasThresholds = (properties.colors?.length ?? 0) > 1
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: The keyboard scrolls it.
    <div ref={scroller} class="answer-table" tabIndex={0}>
      <table
        aria-rowcount={rows.length + 1}
        data-fixed-first={properties.tableOptions?.fixFirstColumn || undefined}
      >
        <thead>
          <tr aria-rowindex={1}>
            {columns.map((column) => (
              <Heading
                key={column.label}
                column={column}
                length={lengths.get(column.label) ?? 0}
                sorting={sorting?.label === column.label ? sorting : undefined}
                onSort={() => sort(column.label)}
              />
            ))}
          </tr>
        </thead>
        <tbody style={{ '--above': `${above}px`, '--below': `${below}px`, '--row': `${ROW_HEIGHT}px` }}>
          {texts.map((cells, offset) => (
            <tr key={first + offset} aria-rowindex={first + offset + 2}>
              {columns.map((column, at) => {
                const value = cellOf(rows[first + offset], column.label)
                const paint =
                  hasThresholds && isNumber(value) && thresholdPaint(value, properties.colors, dark)
                return (
                  <td
                    data-numeric={isNumeric(column) || undefined}
                    style={paint || undefined}
                    title={cells[at].length > LONG_TEXT ? String(value) : undefined}
                  >
                    {cells[at]}
                  </td>
                )
              })}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}

function Heading(props: { column: GridColumn; length: number; sorting?: Sorting; onSort(): void }): VNode {
  const { column, length, sorting, onSort } = props
  return (
    <th
      scope="col"
      aria-sort={sorting && (sorting.descending ? 'descending' : 'ascending')}
      data-numeric={isNumeric(column) || undefined}
      style={{ '--characters': String(length) }}
    >
      <button type="button" onClick={() => onSort()}>
        {column.title}
        {sorting?.descending ? <ArrowDown /> : <ArrowUp />}
      </button>
    </th>
  )
}

/** Stands in for a view that cannot be drawn, and says why. */
export function TableInstead({ reason, answer, zone }: Props & { reason: string }): VNode {
  return (
    <>
      <Remark>{reason}, so this is a table.</Remark>
      <AnswerTable answer={answer} zone={zone} />
    </>
  )
}
