import type { Permission } from '../../catalog/tokens.js'
import { InfluxError } from '../../model/errors.js'
import { ORGANIZATION_ID } from '../../model/identity.js'
import type { Organization } from '../http.js'
import type { JsonObject } from '../json-object.js'
import { checkOrganizationId, idFrom, isIdOf } from '../parameters.js'

/** All of InfluxDB's, so that its tools can make their all-access tokens. Most name nothing that exists here. */
const RESOURCE_TYPES =
  `authorizations buckets dashboards orgs sources tasks telegrafs users variables scrapers
  secrets labels views documents notificationRules notificationEndpoints checks dbrp notebooks annotations
  remotes replications`.split(/\s+/)

export const EVERY_PERMISSION: readonly Permission[] = RESOURCE_TYPES.flatMap((type) => [
  { action: 'read', type },
  { action: 'write', type },
])

export function permissionFrom(json: JsonObject, organization: Organization): Permission {
  const action = json.string('action')
  if (action !== 'read' && action !== 'write')
    throw new InfluxError('invalid', 'invalid action type for permission: it must be read or write')
  const resource = json.object('resource')
  const type = resource.string('type') ?? ''
  if (!RESOURCE_TYPES.includes(type))
    throw new InfluxError('invalid', `invalid resource type for permission: ${JSON.stringify(type)}`)
  const organizationId = resource.string('orgID')
  if (organizationId !== undefined) checkOrganizationId(organizationId, organization)
  const id = resource.string('id')
  if (id !== undefined && type === 'orgs' && isIdOf(organization, id))
    return { action, type, id: ORGANIZATION_ID }
  if (id !== undefined) return { action, type, id: idFrom(id) }
  // InfluxDB would ignore the name, and so grant every resource of the type.
  if (resource.string('name'))
    throw new InfluxError('invalid', 'a permission needs the id of its resource, not only the name')
  return { action, type }
}
