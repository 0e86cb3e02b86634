// InfluxDB's dashboards and cells, and the calls that keep them. The API keeps a cell's place apart from its view, which is
// its name and properties. Here they are one thing.
import { allPages } from '../buckets.js'
import type { Session } from '../session.js'
import { sizeOf } from './cells/kinds.js'
import { type Properties, wellFormed } from './cells/properties.js'
import { freePlace, type Place } from './grid/places.js'

export interface CellView {
  readonly name: string
  readonly properties: Properties
}

export type NewCell = Place & CellView
export type Cell = NewCell & { readonly id: string }

export interface Naming {
  readonly name: string
  readonly description: string
}

export interface NewBoard extends Naming {
  readonly cells?: readonly NewCell[]
}

export interface Board extends Naming {
  readonly id: string
  readonly cells: readonly Cell[]
}

/** A dashboard as the list gives it, without views. */
export interface ListedBoard extends Naming {
  readonly id: string
  readonly cells: readonly Place[]
  readonly labels: readonly { readonly name: string }[]
  readonly meta: { readonly updatedAt: string }
}

const PATH = '/api/v2/dashboards'

/** The id comes from the address, where anyone may have put anything. */
function pathOf(boardId: string): string {
  return `${PATH}/${encodeURIComponent(boardId)}`
}

export function titleOf({ name }: { name: string }): string {
  return name.trim() || 'Untitled'
}

export async function listBoards({ request }: Session): Promise<ListedBoard[]> {
  const boards = await allPages(async ({ limit, offset }) => {
    const page = await request<{ dashboards: ListedBoard[] }>(
      'GET',
      `${PATH}?limit=${limit}&offset=${offset}`,
    )
    return page.dashboards
  })
  return boards.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }))
}

export async function loadBoard({ request }: Session, id: string): Promise<Board> {
  const board = await request<Naming & { id: string; cells: (Place & Partial<CellView> & { id: string })[] }>(
    'GET',
    `${pathOf(id)}?include=properties`,
  )
  return {
    ...board,
    cells: board.cells.map((cell) => ({ name: '', ...cell, properties: wellFormed(cell.properties) })),
  }
}

/** Gives its id. */
export async function createBoard({ request, orgID }: Session, board: NewBoard): Promise<string> {
  const { name, description, cells } = board
  return (await request<Board>('POST', PATH, { orgID, name, description, cells })).id
}

export async function renameBoard({ request }: Session, id: string, naming: Naming): Promise<void> {
  await request('PATCH', pathOf(id), naming)
}

export async function deleteBoard({ request }: Session, id: string): Promise<void> {
  await request('DELETE', pathOf(id))
}

/** Puts it in the first gap among the places that are taken. */
export async function addCell(
  session: Session,
  boardId: string,
  taken: readonly Place[],
  { name, properties }: CellView,
  size: Pick<Place, 'w' | 'h'> = sizeOf(properties),
): Promise<Cell> {
  const place = freePlace(taken, size)
  const { id } = await session.request<Cell>('POST', `${pathOf(boardId)}/cells`, place)
  try {
    await saveView(session, boardId, id, { name, properties })
  } catch (error) {
    // Otherwise each try would leave a blank cell. If this fails too, the first error is the one to tell.
    await deleteCell(session, boardId, id).catch(() => {})
    throw error
  }
  return { ...place, id, name, properties }
}

export async function saveView(session: Session, boardId: string, id: string, view: CellView): Promise<void> {
  await session.request('PATCH', `${pathOf(boardId)}/cells/${id}/view`, view)
}

/** The route that places all cells at once would drop one that someone else has just added. */
export async function placeCell(session: Session, boardId: string, id: string, place: Place): Promise<void> {
  const { x, y, w, h } = place
  await session.request('PATCH', `${pathOf(boardId)}/cells/${id}`, { x, y, w, h })
}

export async function deleteCell(session: Session, boardId: string, id: string): Promise<void> {
  await session.request('DELETE', `${pathOf(boardId)}/cells/${id}`)
}
