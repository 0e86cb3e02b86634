import { ChevronsUpDown } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import type { Line } from './lines.js'

interface Props {
  lines: Line[]
  hidden: ReadonlySet<string>
  onHide: (keys: ReadonlySet<string>) => void
  onHighlight: (key: string | undefined) => void
}

/** With more series than this, the legend can be searched. */
const SEARCH_FROM = 12
/** Further entries are found by searching. */
const MOST_ENTRIES = 300
const MOVES: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }

/** A click hides or shows a series, and one with Shift shows it alone. All entries are one stop for the Tab key. */
export function Legend({ lines, hidden, onHide, onHighlight }: Props): VNode {
  const [search, setSearch] = useState('')
  const [current, setCurrent] = useState<string>()
  const searchable = lines.length > SEARCH_FROM
  const wanted = searchable ? search.trim().toLowerCase() : ''
  const matches = lines.filter(({ name }) => name.toLowerCase().includes(wanted))
  const entries = matches.slice(0, MOST_ENTRIES)
  const tabStop = entries.find(({ key }) => key === current) ?? entries[0]
  const hiddenCount = lines.filter(({ key }) => hidden.has(key)).length

  const list = useRef<HTMLDivElement>(null)
  const [overflows, setOverflows] = useState(false)
  useEffect(() => {
    const element = list.current as HTMLDivElement
    const observer = new ResizeObserver(() => setOverflows(element.scrollHeight > element.clientHeight))
    observer.observe(element)
    return () => observer.disconnect()
  }, [entries.length])

  const showOnly = (kept: Line[]): void => {
    const keys = new Set(lines.map(({ key }) => key))
    for (const { key } of kept) keys.delete(key)
    onHide(keys)
  }
  const toggle = (key: string): void => {
    const keys = new Set(hidden)
    if (!keys.delete(key)) keys.add(key)
    onHide(keys)
  }
  const move = (event: KeyboardEvent): void => {
    const buttons = [...(event.currentTarget as HTMLElement).querySelectorAll('button')]
    const from = buttons.indexOf(event.target as HTMLButtonElement)
    const to = event.key === 'Home' ? 0 : event.key === 'End' ? buttons.length - 1 : from + MOVES[event.key]
    if (Number.isNaN(to)) return
    event.preventDefault()
    buttons[to]?.focus()
  }

  return (
    <div class="legend">
      {searchable && (
        <div class="legend-tools">
          <input
            type="search"
            aria-label="Find series"
            placeholder={`Find in ${lines.length} series`}
            value={search}
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
          {wanted && matches.length > 0 && (
            <button type="button" class="legend-action" onClick={() => showOnly(matches)}>
              Show only these
            </button>
          )}
          {hiddenCount > 0 && (
            <button type="button" class="legend-action" onClick={() => onHide(new Set())}>
              Show all ({hiddenCount} hidden)
            </button>
          )}
        </div>
      )}
      <div ref={list} class="legend-entries" role="toolbar" aria-label="Series" onKeyDown={move}>
        {entries.map((line) => (
          <button
            key={line.key}
            type="button"
            class="legend-entry"
            title={`${line.name}\nClick to hide or show it. With Shift, show it alone.`}
            aria-pressed={!hidden.has(line.key)}
            tabIndex={line === tabStop ? 0 : -1}
            onClick={(event) => (event.shiftKey ? showOnly([line]) : toggle(line.key))}
            onPointerEnter={() => onHighlight(line.key)}
            onPointerLeave={() => onHighlight(undefined)}
            onFocus={(event) => {
              setCurrent(line.key)
              if (event.currentTarget.matches(':focus-visible')) onHighlight(line.key)
            }}
            onBlur={() => onHighlight(undefined)}
          >
            <span class="chart-swatch" style={{ color: line.color }} />
            <span class="chart-name">{line.name}</span>
          </button>
        ))}
        {matches.length === 0 && <span class="legend-remark">No series has that in its name.</span>}
        {matches.length > entries.length && (
          <span class="legend-remark">and {matches.length - entries.length} more</span>
        )}
      </div>
      {/* Many systems hide scroll bars, and then nothing would tell that there is more. */}
      {overflows && (
        <button
          type="button"
          class="legend-action"
          title="More series"
          tabIndex={-1}
          onClick={() => list.current && turnPage(list.current)}
        >
          {matches.length}
          <span class="visually-hidden"> series: scroll on</span>
          <ChevronsUpDown />
        </button>
      )}
    </div>
  )
}

function turnPage(list: HTMLElement): void {
  const isAtEnd = list.scrollTop + list.clientHeight >= list.scrollHeight - 1
  list.scrollTop = isAtEnd ? 0 : list.scrollTop + list.clientHeight
}
