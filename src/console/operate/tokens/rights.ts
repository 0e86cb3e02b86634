// What a token or a role may do. Nobody can hand out more than they hold, so the forms offer only that.
import type { Permission } from '@influxdata/influxdb-client-apis'
import type { Session } from '../../session.js'

export const ACTIONS = ['read', 'write'] as const

/** The kinds of resource that exist here beside buckets, with their names. */
export const RESOURCE_NAMES: Readonly<Record<string, string>> = {
  dashboards: 'Dashboards',
  variables: 'Variables',
  tasks: 'Tasks',
  checks: 'Checks',
  notificationRules: 'Notification rules',
  notificationEndpoints: 'Notification endpoints',
  labels: 'Labels',
  secrets: 'Secrets',
  dbrp: 'Database mappings',
  authorizations: 'Tokens',
  users: 'Users',
  orgs: 'Organization',
}

/** InfluxDB's tools ask for these too, when they ask for everything. */
const UNUSED_TYPES =
  'sources telegrafs scrapers views documents notebooks annotations remotes replications'.split(' ')

export const EVERY_PERMISSION: readonly Permission[] = [
  'buckets',
  ...Object.keys(RESOURCE_NAMES),
  ...UNUSED_TYPES,
].flatMap((type) => ACTIONS.map((action) => permissionOf(action, type)))

export function permissionOf(action: Permission['action'], type: string, id?: string): Permission {
  return { action, resource: { type, id } as Permission['resource'] }
}

export function holdsAll({ may }: Session, permissions: readonly Permission[]): boolean {
  return permissions.every(({ action, resource }) => may(action, resource.type, resource.id))
}

export function isAllAccess(permissions: readonly Permission[]): boolean {
  const held = new Set(
    permissions.flatMap(({ action, resource }) => (resource.id ? [] : action + resource.type)),
  )
  return EVERY_PERMISSION.every(({ action, resource }) => held.has(action + resource.type))
}

/** One phrase for each resource, such as `read and write plant`. */
export function describePermissions(permissions: readonly Permission[]): string[] {
  if (isAllAccess(permissions)) return ['All access']
  const byResource = new Map<string, { name: string; actions: Set<string> }>()
  for (const { action, resource } of permissions) {
    const key = `${resource.type}/${resource.id}`
    const entry = byResource.get(key) ?? { name: nameOf(resource), actions: new Set() }
    byResource.set(key, entry)
    entry.actions.add(action)
  }
  return Array.from(
    byResource.values(),
    ({ name, actions }) => `${[...actions].sort().join(' and ')} ${name}`,
  )
}

function nameOf({ type, id, name }: Permission['resource']): string {
  const kind = (RESOURCE_NAMES[type] ?? type).toLowerCase()
  if (id === undefined) return type === 'buckets' ? 'all buckets' : kind
  return name === undefined ? `${kind}/${id}` : `“${name}”`
}

export function mayCreateTokens({ may, userID }: Session): boolean {
  return may('write', 'authorizations') && may('write', 'users', userID)
}
