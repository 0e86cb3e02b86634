import { Alerts } from '../../../alerts/alerts.js'
import { type Endpoint, endpointFrom } from '../../../alerts/definitions/endpoint.js'
import { checkSize } from '../../../alerts/definitions/members.js'
import { JsonObject } from '../../../api/json-object.js'
import { limitsOf } from '../../../open/limits.js'
import type { Finding } from '../../findings.js'
import { quoted } from '../../terminal.js'
import { Arrivals } from '../arrivals.js'
import type { Migration } from '../job.js'
import { type Cargo, staysBehind } from './cargo.js'
import type { Resource } from './source.js'

export interface EndpointsCargo extends Cargo {
  /** All that the store will have, by id. */
  readonly endpoints: ReadonlyMap<string, Endpoint>
}

/** An endpoint sends nothing by itself, so it keeps its status. It names its secrets by their keys, which stay the same. */
export async function endpointsCargo(
  { database, options }: Migration,
  given: readonly (Resource & { readonly createdAt?: string })[],
): Promise<EndpointsCargo> {
  const records = new Alerts(database).endpoints
  const arrivals = new Arrivals(database)
  const endpoints = new Map(await records.read(0))
  const due: Endpoint[] = []
  const findings: Finding[] = []
  const now = new Date().toISOString()
  for (const json of given) {
    const { id, name, createdAt = now } = json
    if (endpoints.has(id) || (await arrivals.has(id))) continue
    try {
      const endpoint = { ...endpointFrom(new JsonObject(json), id).settings, id, createdAt, updatedAt: now }
      checkSize(endpoint, limitsOf(options))
      if ([...endpoints.values()].some((other) => other.name === name))
        throw new Error('the store has another of that name')
      endpoints.set(id, endpoint)
      due.push(endpoint)
    } catch (error) {
      findings.push(staysBehind(`the endpoint ${quoted(name)}`, error))
    }
  }
  return {
    endpoints,
    findings,
    async bring() {
      await records.change((all) => due.filter(({ id }) => !all.has(id)).map((each) => [each.id, each]))
      await arrivals.add(...given.map(({ id }) => id).filter((id) => endpoints.has(id)))
    },
  }
}
