import type { Bucket } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import { ORGANIZATION_ID } from '../model/identity.js'
import { isId } from '../model/ids.js'
import { bucketNamed } from './bucket-names.js'
import type { Directory, Organization } from './http.js'
import type { JsonObject } from './json-object.js'

export function idFrom(text: string): string {
  if (isId(text) && !/^0+$/.test(text)) return text.toLowerCase()
  throw new InfluxError('invalid', text.length === 16 ? 'invalid ID' : 'id must have a length of 16 bytes')
}

export function idIn(query: URLSearchParams, name: string): string | undefined {
  const text = query.get(name)
  return text ? idFrom(text) : undefined
}

export function booleanIn(query: URLSearchParams, name: string): boolean | undefined {
  const text = query.get(name)
  if (!text) return undefined
  if (!/^(1|t|true|0|f|false)$/i.test(text)) throw new InfluxError('invalid', `${name} is invalid`)
  return /^[1t]/i.test(text)
}

export function integerIn(query: URLSearchParams, name: string): number | undefined {
  const text = query.get(name)
  if (!text) return undefined
  if (!/^[+-]?\d{1,15}$/.test(text)) throw new InfluxError('invalid', `${name} is invalid`)
  return Number(text)
}

/** Any value will do, since an application brings the name or id that it had in InfluxDB, or none for 1.8. */
/** InfluxDB words its complaint about a task's status differently. */
export function isActiveIn(body: JsonObject, of?: 'task'): boolean | undefined {
  const status = body.string('status')
  if (!status) return undefined
  if (status === 'active' || status === 'inactive') return status === 'active'
  throw new InfluxError(
    'invalid',
    of ? `invalid ${of} status: ${JSON.stringify(status)}` : 'invalid status: must be active or inactive',
  )
}

export function requireOrganization(query: URLSearchParams): void {
  if (!query.has('org') && !query.has('orgID'))
    throw new InfluxError('invalid', 'Please provide either orgID or org')
}

/** The built-in id stays valid beside a chosen one, for the programs that already know it. */
export function isIdOf(organization: Organization, id: string): boolean {
  return [organization.id, ORGANIZATION_ID].includes(id.toLowerCase())
}

export function checkOrganizationId(text: string, organization: Organization): void {
  if (!isIdOf(organization, idFrom(text))) throw new InfluxError('not found', 'organization not found')
}

export function checkBucketName(name: string): void {
  const invalid = (rule: string): InfluxError =>
    new InfluxError('invalid', `bucket name ${name} is invalid. ${rule}`)
  if (name === '') throw new InfluxError('invalid', 'bucket name is required')
  if (name.startsWith('_')) throw invalid('Buckets may not start with underscore')
  if (name.includes('"')) throw invalid('Bucket names may not include quotation marks')
}

export async function findBucket(directory: Directory, nameOrId: string): Promise<Bucket | undefined> {
  const byId = isId(nameOrId) ? await directory.buckets.byId(nameOrId.toLowerCase()) : undefined
  return byId ?? bucketNamed(directory, nameOrId)
}

export function bucketNotFound(name?: string): InfluxError {
  return new InfluxError('not found', name ? `bucket ${JSON.stringify(name)} not found` : 'bucket not found')
}
