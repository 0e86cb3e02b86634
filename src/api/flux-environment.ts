// What Flux needs of a request, or of a task's run.
import { demand } from '../database/access/caller.js'
import type { Environment } from '../flux/query.js'
import { withMappedNames } from './bucket-names.js'
import type { Work } from './http.js'

export function fluxEnvironmentOf(work: Work): Environment {
  const { limits, rowShare, signal, organization, pushDown, network } = work
  const database = withMappedNames(work)
  const secret = async (name: string): Promise<string> => {
    demand(work.caller, 'read', 'secrets')
    return work.secrets.get(name)
  }
  return {
    database,
    limits,
    rowShare,
    signal,
    orgId: () => organization.currentId(),
    orgName: organization.name,
    pushDown,
    network,
    secret,
  }
}
