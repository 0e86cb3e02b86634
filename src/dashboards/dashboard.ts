// What a dashboard is made of. It has cells, each a place on a grid, and each cell has a view, which says what is drawn there.

import { InfluxError } from '../model/errors.js'

/** In the units of the grid, which has twelve columns. */
export interface Place {
  readonly x: number
  readonly y: number
  readonly w: number
  readonly h: number
}

export interface Cell extends Place {
  readonly id: string
}

export interface Dashboard {
  readonly id: string
  readonly name: string
  readonly description: string
  readonly cells: readonly Cell[]
  readonly ownerId?: string
  readonly createdAt: string
  readonly updatedAt: string
}

export interface View {
  readonly name: string
  /** Only those who draw the view read these, so they are kept exactly as they were given. */
  readonly properties: object
}

export const EMPTY_VIEW: View = { name: '', properties: { shape: 'empty' } }

/** A cell as a request brings it. Without a view, it keeps the one that it has. */
export interface CellWithView extends Cell {
  readonly view?: View
}

export function withoutView({ id, x, y, w, h }: Cell): Cell {
  return { id, x, y, w, h }
}

export function cellIn(dashboard: Dashboard, cellId: string, noun = 'cell'): Cell {
  const cell = dashboard.cells.find(({ id }) => id === cellId)
  if (cell === undefined) throw new InfluxError('not found', `${noun} not found`)
  return cell
}
