// Moves and resizes a cell by keyboard, which gridstack does not.
import type { GridItemHTMLElement, GridStack, GridStackPosition } from 'gridstack'
import { COLUMNS, type Place } from './places.js'

const STEPS: Readonly<Record<string, readonly [right: number, down: number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
}

export function placeOf({ x = 0, y = 0, w = 1, h = 1 }: GridStackPosition = {}): Place {
  return { x, y, w, h }
}

/** Gives the cell's new place, or undefined if the key is none of the arrows. */
export function nudge(grid: GridStack, item: GridItemHTMLElement, event: KeyboardEvent): Place | undefined {
  if (!(event.key in STEPS) || event.altKey || event.ctrlKey || event.metaKey) return undefined
  const [right, down] = STEPS[event.key]
  const now = (): Place => placeOf(item.gridstackNode)
  const { x, y, w, h } = now()
  if (event.shiftKey) grid.update(item, { w: within(1, w + right, COLUMNS - x), h: Math.max(1, h + down) })
  else if (right !== 0) grid.update(item, { x: within(0, x + right, COLUMNS - w) })
  else {
    // Cells rise as far as they can, so a step takes effect only once it passes the cell below.
    const rows = grid.getRow()
    for (let row = y + down; row >= 0 && row <= rows && now().y === y; row += down)
      grid.update(item, { y: row })
  }
  return now()
}

function within(least: number, value: number, most: number): number {
  return Math.max(least, Math.min(value, most))
}
