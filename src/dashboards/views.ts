// Keeps the views of all cells. They have a journal of their own, so that neither moving a cell nor a snapshot of the
// dashboards stores them again.

import type { Limits } from '../model/limits.js'
import { EVEN_IF_FULL, type Records } from '../model/records.js'
import { type CellWithView, type Dashboard, EMPTY_VIEW, type View } from './dashboard.js'
import { checkRoom, checkSize, sizeOf } from './sizes.js'

/** Under the key `dashboardId/cellId`. */
export interface ViewRecord extends View {
  /** In ms. */
  readonly savedAt: number
}

export type ViewOf = (dashboardId: string, cellId: string) => View

type ViewEntry = readonly [key: string, record: ViewRecord]

/** A journal's entry is one claim, which has to fit into one statement. */
const ENTRY_BYTES = 128 * 1024

/** A view is saved before its cell, so for this long one without a cell may still be about to get it. */
const ORPHAN_GRACE_MS = 60 * 60 * 1000

export class Views {
  constructor(private readonly records: Records<ViewRecord>) {}

  /** Reads once, for any number of cells. */
  async read(): Promise<ViewOf> {
    const state = await this.records.read(0)
    return (dashboardId, cellId) => viewIn(state, keyOf(dashboardId, cellId))
  }

  /** Saves the views that these cells bring. One that passes a limit is refused before any is saved. */
  async save(dashboardId: string, cells: readonly CellWithView[], limits: Limits): Promise<void> {
    const entries = entriesOf(dashboardId, cells, limits)
    if (entries.length === 0) return
    checkRoom('views', await this.records.read(0), entries, limits)
    for (const batch of batchesOf(entries)) await this.records.change(() => batch)
  }

  /** As `Dashboards.trial`. */
  async trial(limits: Limits): Promise<(dashboardId: string, cells: readonly CellWithView[]) => void> {
    const state = new Map(await this.records.read(0))
    return (dashboardId, cells) => {
      const entries = entriesOf(dashboardId, cells, limits)
      checkRoom('views', state, entries, limits)
      for (const [key, record] of entries) state.set(key, record)
    }
  }

  async update(dashboardId: string, cellId: string, changes: Partial<View>, limits: Limits): Promise<View> {
    const key = keyOf(dashboardId, cellId)
    const changed = await this.records.change((state) => {
      const former = viewIn(state, key)
      const view = { name: changes.name ?? former.name, properties: changes.properties ?? former.properties }
      const entries = [entryOf(key, view, limits)]
      checkRoom('views', state, entries, limits)
      return entries
    })
    return viewIn(changed, key)
  }

  /** Removes the views of cells that are gone, and with them those that an interrupted change left without a cell. */
  async forget(
    dashboardId: string,
    cellIds: readonly string[],
    dashboards: () => Promise<readonly Dashboard[]>,
  ): Promise<void> {
    const gone = new Set(cellIds.map((cellId) => keyOf(dashboardId, cellId)))
    await this.records.change(async (state) => {
      const living = new Set(
        (await dashboards()).flatMap(({ id, cells }) => cells.map((cell) => keyOf(id, cell.id))),
      )
      const abandonedBefore = Date.now() - ORPHAN_GRACE_MS
      return [...state]
        .filter(([key, { savedAt }]) => !living.has(key) && (gone.has(key) || savedAt < abandonedBefore))
        .map(([key]) => [key, undefined])
    }, EVEN_IF_FULL)
  }
}

function keyOf(dashboardId: string, cellId: string): string {
  return `${dashboardId}/${cellId}`
}

function viewIn(state: ReadonlyMap<string, ViewRecord>, key: string): View {
  const { name, properties } = state.get(key) ?? EMPTY_VIEW
  return { name, properties }
}

function entriesOf(dashboardId: string, cells: readonly CellWithView[], limits: Limits): ViewEntry[] {
  return cells.flatMap(({ id, view }) => (view ? [entryOf(keyOf(dashboardId, id), view, limits)] : []))
}

function entryOf(key: string, view: View, limits: Limits): ViewEntry {
  checkSize('a view', view, limits)
  return [key, { ...view, savedAt: Date.now() }]
}

function* batchesOf(entries: readonly ViewEntry[]): Generator<ViewEntry[]> {
  let batch: ViewEntry[] = []
  let bytes = 0
  for (const entry of entries) {
    if (batch.length > 0 && bytes + sizeOf(entry[1]) > ENTRY_BYTES) {
      yield batch
      batch = []
      bytes = 0
    }
    batch.push(entry)
    bytes += sizeOf(entry[1])
  }
  if (batch.length > 0) yield batch
}
