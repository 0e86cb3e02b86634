// Lays cells out in InfluxDB's twelve columns. Preact renders the elements, and gridstack places and drags them.
import 'gridstack/dist/gridstack.css'
import './grid.css'
import { type GridItemHTMLElement, GridStack } from 'gridstack'
import { GripVertical } from 'lucide-preact'
import type { ComponentChildren, VNode } from 'preact'
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { Observable, useObserved } from '../../ui/observable.js'
import { type Cell, titleOf } from '../board.js'
import { nudge, placeOf } from './nudge.js'
import { COLUMNS, inReadingOrder, type Place } from './places.js'

interface GridProps {
  readonly cells: readonly Cell[]
  /** Without it the cells cannot be moved. It gets the places of all of them, by id. */
  readonly onArrange?: (places: ReadonlyMap<string, Place>) => void
  /** The grip belongs into an element of the class `grid-handle`, by which the mouse drags the cell. */
  readonly children: (cell: Cell, grip?: VNode) => ComponentChildren
}

/** In pixels. About InfluxDB's, for which templates were laid out. */
const ROW_HEIGHT = 88
const MARGIN = 4

const narrowWindow = matchMedia('(max-width: 700px)')
const isNarrow = new Observable(narrowWindow.matches)
narrowWindow.addEventListener('change', ({ matches }) => isNarrow.set(matches))

export function Grid(props: GridProps): VNode {
  return useObserved(isNarrow) ? <OneColumn {...props} /> : <AllColumns {...props} />
}

/** Nothing can be moved here, so a phone never overwrites the stored layout. */
function OneColumn({ cells, children }: GridProps): VNode {
  return (
    <div class="grid-column">
      {inReadingOrder(cells).map((cell) => (
        <div
          key={cell.id}
          data-cell={cell.id}
          style={{ height: `${Math.min(sized(cell).h, 5) * ROW_HEIGHT}px` }}
        >
          {children(cell)}
        </div>
      ))}
    </div>
  )
}

function AllColumns({ cells, onArrange, children }: GridProps): VNode {
  const element = useRef<HTMLDivElement>(null)
  const grid = useRef<GridStack | null>(null)
  const [announcement, announce] = useState('')
  const helpId = useId()
  const report = useRef(() => {})
  report.current = () =>
    onArrange?.(new Map(grid.current?.engine.nodes.map((node) => [node.id as string, placeOf(node)])))
  const isStatic = onArrange === undefined
  const layout = JSON.stringify(cells.map((cell) => [cell.id, sized(cell)]))

  // The grid is built afresh from the places, so that it always shows what a reload would.
  useLayoutEffect(() => {
    const parent = element.current as HTMLElement
    const options = { column: COLUMNS, cellHeight: ROW_HEIGHT, margin: MARGIN, handle: '.grid-handle' }
    const stack = GridStack.init({ ...options, auto: false, staticGrid: isStatic }, parent) as GridStack
    const items = new Map(Array.from(parent.children, (item) => [item.getAttribute('data-cell'), item]))
    stack.batchUpdate()
    for (const cell of inReadingOrder(cells))
      stack.makeWidget(items.get(cell.id) as HTMLElement, { id: cell.id, ...sized(cell) })
    stack.batchUpdate(false)
    // Gridstack is still at work on its nodes when it tells of a stop.
    stack.on('dragstop resizestop', () => setTimeout(() => report.current()))
    grid.current = stack
    return () => void stack.destroy(false)
  }, [layout, isStatic])

  function handleKey(event: KeyboardEvent): void {
    const grip = event.currentTarget as HTMLElement
    const item = grip.closest('.grid-stack-item') as GridItemHTMLElement
    const place = grid.current && nudge(grid.current, item, event)
    if (!place) return
    event.preventDefault()
    announce(`Column ${place.x + 1}, row ${place.y + 1}, ${place.w} wide and ${place.h} high`)
    report.current()
    // Gridstack keeps the elements in reading order, and moving one can take its focus.
    grip.focus()
  }

  const gripOf = (cell: Cell): VNode => (
    <button
      type="button"
      class="grid-grip grid-handle"
      aria-label={`Move or resize ${titleOf(cell)}`}
      aria-describedby={helpId}
      title="Drag, or use the arrow keys. With Shift they resize."
      onKeyDown={handleKey}
    >
      <GripVertical />
    </button>
  )

  return (
    <div class="grid">
      <div ref={element} class="grid-stack">
        {cells.map((cell) => (
          <div key={cell.id} class="grid-stack-item" data-cell={cell.id}>
            <div class="grid-stack-item-content">{children(cell, isStatic ? undefined : gripOf(cell))}</div>
          </div>
        ))}
      </div>
      <p id={helpId} hidden>
        The arrow keys move the cell, and with Shift they resize it.
      </p>
      <p class="visually-hidden" aria-live="polite">
        {announcement}
      </p>
    </div>
  )
}

/** The API lets a cell be created without a size. */
function sized({ x, y, w, h }: Place): Place {
  return { x, y, w: w > 0 ? w : 4, h: h > 0 ? h : 3 }
}
