// Brings dashboards with their cells and views, and variables. One that is here, or once was, is left alone.
import { JsonObject } from '../../../api/json-object.js'
import { idFrom } from '../../../api/parameters.js'
import { type DashboardDraft, Dashboards } from '../../../dashboards/dashboards.js'
import { ORIGIN, placeIn, viewIn } from '../../../dashboards/routes/cell-json.js'
import { type Variable, variableFrom } from '../../../dashboards/variable.js'
import { Variables } from '../../../dashboards/variables.js'
import type { Limits } from '../../../model/limits.js'
import { limitsOf } from '../../../open/limits.js'
import type { Finding } from '../../findings.js'
import { quoted } from '../../terminal.js'
import { Arrivals } from '../arrivals.js'
import type { Migration } from '../job.js'
import { type Cargo, staysBehind } from './cargo.js'
import type { Resource, SourceDashboard } from './source.js'

export interface IdentifiedCargo extends Cargo {
  /** Of all that the store will have. */
  readonly ids: ReadonlySet<string>
}

interface Registry<Draft> {
  list(): Promise<readonly { readonly id: string }[]>
  trial(limits: Limits): Promise<(draft: Draft) => void>
  create(draft: Draft, limits: Limits): Promise<unknown>
}

export function dashboardsCargo(
  migration: Migration,
  given: readonly SourceDashboard[],
): Promise<IdentifiedCargo> {
  return cargoOf(migration, 'dashboard', new Dashboards(migration.database), given, dashboardOf)
}

export function variablesCargo(migration: Migration, given: readonly Resource[]): Promise<IdentifiedCargo> {
  return cargoOf(migration, 'variable', new Variables(migration.database), given, variableOf)
}

async function cargoOf<Given extends Resource, Draft>(
  { database, options }: Migration,
  noun: string,
  registry: Registry<Draft>,
  given: readonly Given[],
  draftOf: (json: Given) => Draft,
): Promise<IdentifiedCargo> {
  const arrivals = new Arrivals(database)
  const limits = limitsOf(options)
  const ids = new Set((await registry.list()).map(({ id }) => id))
  const admit = await registry.trial(limits)
  const due: Draft[] = []
  const findings: Finding[] = []
  for (const json of given) {
    if (ids.has(json.id) || (await arrivals.has(json.id))) continue
    try {
      const draft = draftOf(json)
      admit(draft)
      due.push(draft)
      ids.add(json.id)
    } catch (error) {
      findings.push(staysBehind(`the ${noun} ${quoted(json.name)}`, error))
    }
  }
  return {
    ids,
    findings,
    async bring() {
      for (const draft of due) await registry.create(draft, limits)
      await arrivals.add(...given.map(({ id }) => id).filter((id) => ids.has(id)))
    },
  }
}

function dashboardOf(json: SourceDashboard): DashboardDraft {
  if (json.failure !== undefined) throw new Error(json.failure)
  const body = new JsonObject(json)
  const cells = (body.objects('cells') ?? []).map((cell) => ({
    id: idFrom(cell.string('id') ?? ''),
    ...ORIGIN,
    ...placeIn(cell),
    view: viewIn(cell),
  }))
  const description = body.string('description') ?? ''
  return { id: json.id, name: json.name, description, cells, ...timesIn(body.object('meta')) }
}

function variableOf(json: Resource): Variable {
  const body = new JsonObject(json)
  return { id: json.id, ...variableFrom(body), ...timesIn(body) }
}

/** In one spelling, since lists are sorted by their text. */
function timesIn(json: JsonObject): Pick<Variable, 'createdAt' | 'updatedAt'> {
  const timeOf = (key: string): string => new Date(json.string(key) ?? Date.now()).toISOString()
  return { createdAt: timeOf('createdAt'), updatedAt: timeOf('updatedAt') }
}
