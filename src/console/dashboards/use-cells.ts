import { useRef, useState } from 'preact/hooks'
import { HttpError } from '../../index.js'
import { useSession } from '../session.js'
import { useLeaveWarning } from '../ui/leaving.js'
import { useAction } from '../ui/loading.js'
import { addCell, type Board, type Cell, type CellView, deleteCell, placeCell, saveView } from './board.js'
import { type Place, samePlace } from './grid/places.js'

export interface Cells {
  readonly all: readonly Cell[]
  /** Why the places that are shown are not yet the stored ones. */
  readonly layoutError?: unknown
  add(view: CellView, size?: Place): Promise<Cell>
  save(id: string, view: CellView): Promise<void>
  remove(id: string): Promise<void>
  /** Shows the places at once, and keeps them if saving fails. */
  arrange(places: ReadonlyMap<string, Place>): void
  saveLayout(): void
}

/** A dashboard's cells, and the ways to change them. */
export function useCells(board: Board): Cells {
  // An editor may stay open while its user signs in again, and must then save with the new session.
  const session = useRef(useSession())
  session.current = useSession()
  const [all, setAll] = useState(board.cells)
  const unsaved = useRef(new Map<string, Place>()).current

  // A cell that is moved again meanwhile goes to the end of the map, where this loop still meets it.
  const saving = useAction(async () => {
    for (const [id, place] of unsaved) {
      await placeCell(session.current, board.id, id, place).catch(unlessGone)
      if (unsaved.get(id) === place) unsaved.delete(id)
    }
  })

  useLeaveWarning(unsaved.size > 0, 'The new layout is not saved.')

  return {
    all,
    layoutError: saving.error,
    saveLayout: saving.run,
    async add(view, size): Promise<Cell> {
      const cell = await addCell(session.current, board.id, all, view, size)
      setAll((cells) => [...cells, cell])
      return cell
    },
    async save(id, view): Promise<void> {
      await saveView(session.current, board.id, id, view)
      setAll((cells) => cells.map((cell) => (cell.id === id ? { ...cell, ...view } : cell)))
    },
    async remove(id): Promise<void> {
      await deleteCell(session.current, board.id, id).catch(unlessGone)
      setAll((cells) => cells.filter((cell) => cell.id !== id))
    },
    arrange(places): void {
      for (const cell of all) {
        const place = places.get(cell.id)
        if (!place || samePlace(cell, place)) continue
        unsaved.delete(cell.id)
        unsaved.set(cell.id, place)
      }
      setAll((cells) => cells.map((cell) => ({ ...cell, ...places.get(cell.id) })))
      saving.run()
    },
  }
}

/** Someone else may have deleted the cell. */
function unlessGone(error: unknown): void {
  if (!(error instanceof HttpError && error.statusCode === 404)) throw error
}
