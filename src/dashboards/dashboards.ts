// Keeps a store's dashboards. A record holds a dashboard with the places of its cells, and views.ts holds the rest. Views
// are saved before their cells and removed after them, so a dashboard is never seen in part. Every change is made to the
// newest state, so changes to different cells never undo one another.

import { ignore } from '../compute/scheduling/async.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import type { Limits } from '../model/limits.js'
import { EVEN_IF_FULL, type Records } from '../model/records.js'
import { type CellWithView, type Dashboard, withoutView } from './dashboard.js'
import { checkCellCount, checkRoom, checkSize } from './sizes.js'
import { Views } from './views.js'

export interface DashboardDraft extends Omit<Dashboard, 'cells'> {
  readonly cells: readonly CellWithView[]
}

export type Revision = Partial<Pick<DashboardDraft, 'name' | 'description' | 'cells'>>

type State = ReadonlyMap<string, Dashboard>

export class Dashboards {
  readonly views: Views
  readonly #records: Records<Dashboard>

  constructor(database: Pick<StoredDatabase, 'records'>) {
    this.#records = database.records('dashboards')
    this.views = new Views(database.records('views'))
  }

  async list(): Promise<Dashboard[]> {
    return [...(await this.#records.read(0)).values()]
  }

  async byId(id: string): Promise<Dashboard> {
    return dashboardIn(await this.#records.read(0), id)
  }

  create(draft: DashboardDraft, limits: Limits): Promise<Dashboard> {
    return this.#save(draft.id, limits, (state) => {
      if (state.has(draft.id)) throw new InfluxError('conflict', `dashboard ${draft.id} already exists`)
      return draft
    })
  }

  /** Gives a function that refuses what `create` would, had it been given all drafts so far. Nothing is saved. */
  async trial(limits: Limits): Promise<(draft: DashboardDraft) => void> {
    const state = new Map(await this.#records.read(0))
    const admitViews = await this.views.trial(limits)
    return (draft) => {
      const dashboard = accepted(draft, state, limits)
      admitViews(draft.id, draft.cells)
      state.set(draft.id, dashboard)
    }
  }

  /** `revise` may run several times, and must bring the same views each time. Cells that it leaves out are removed. */
  async update(id: string, revise: (current: Dashboard) => Revision, limits: Limits): Promise<Dashboard> {
    let formerCells: Dashboard['cells'] = []
    const updated = await this.#save(id, limits, (state) => {
      const current = dashboardIn(state, id)
      const {
        name = current.name,
        description = current.description,
        cells = current.cells,
      } = revise(current)
      formerCells = current.cells
      return { ...current, name, description, cells, updatedAt: new Date().toISOString() }
    })
    const kept = new Set(updated.cells.map((cell) => cell.id))
    await this.#forgetViews(
      id,
      formerCells.filter((cell) => !kept.has(cell.id)),
    )
    return updated
  }

  async remove(id: string): Promise<void> {
    let cells: Dashboard['cells'] = []
    await this.#records.change((state) => {
      cells = dashboardIn(state, id).cells
      return [[id, undefined]]
    }, EVEN_IF_FULL)
    await this.#forgetViews(id, cells)
  }

  async #save(id: string, limits: Limits, draftIn: (state: State) => DashboardDraft): Promise<Dashboard> {
    const before = await this.#records.read(0)
    const draft = draftIn(before)
    // A refusal comes before any view is touched.
    accepted(draft, before, limits)
    await this.views.save(id, draft.cells, limits)
    const after = await this.#records.change((state) => [[id, accepted(draftIn(state), state, limits)]])
    return dashboardIn(after, id)
  }

  /** The change has been made by now, so a failure here only leaves the views to a later removal. */
  async #forgetViews(id: string, cells: Dashboard['cells']): Promise<void> {
    if (cells.length === 0) return
    const cellIds = cells.map((cell) => cell.id)
    await this.views.forget(id, cellIds, () => this.list()).catch(ignore)
  }
}

function accepted(draft: DashboardDraft, state: State, limits: Limits): Dashboard {
  const dashboard = { ...draft, cells: draft.cells.map(withoutView) }
  checkCellCount(draft.cells.length, limits)
  if (new Set(draft.cells.map(({ id }) => id)).size < draft.cells.length)
    throw new InfluxError('invalid', 'two cells have the same id')
  checkSize('a dashboard without its views', dashboard, limits)
  checkRoom('dashboards', state, [[draft.id, dashboard]], limits)
  return dashboard
}

function dashboardIn(state: State, id: string): Dashboard {
  const dashboard = state.get(id)
  if (dashboard === undefined) throw new InfluxError('not found', 'dashboard not found')
  return dashboard
}
