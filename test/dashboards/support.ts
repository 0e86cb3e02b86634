import { DashboardsAPI, LabelsAPI, VariablesAPI } from '@influxdata/influxdb-client-apis'
import { ORGANIZATION_ID as orgID } from '../../src/model/identity.js'
import { type Site, startSite } from '../tasks/support.js'

export { orgID }

export const namesOf = (items) => items.map(({ name }) => name)

export const note = (text: string) => ({ shape: 'chronograf-v2', type: 'markdown', note: text })

export const constant = (...values: string[]) => ({ type: 'constant', values })

export async function startBoards(url?: string) {
  return boardsOn(await startSite(url))
}

export function boardsOn(site: Site) {
  const dashboards = new DashboardsAPI(site.client)
  const variables = new VariablesAPI(site.client)
  return {
    site,
    dashboards,
    variables,
    labels: new LabelsAPI(site.client),
    create: (more = {}) => dashboards.postDashboards({ body: { orgID, name: 'Plant', ...more } }),
    whole: (dashboardID) => dashboards.getDashboardsID({ dashboardID, include: 'properties' }),
    variable: (name, more = {}) =>
      variables.postVariables({ body: { orgID, name, arguments: constant('a', 'b'), ...more } }),
    storedKeys: async (journal) => [...(await site.gateway.db.records(journal).read(0)).keys()],
    as: async (...permissions) => boardsOn(await site.withToken(...permissions)),
  }
}
