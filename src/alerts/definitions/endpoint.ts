// What a notification endpoint is. It is stored and shown in this form, which is that of InfluxDB's API. It holds no
// credentials, only references to secrets.

import type { JsonObject } from '../../api/json-object.js'
import { InfluxError } from '../../model/errors.js'
import { invalid, type Named, namedIn, type Status, statusIn } from './members.js'

/** `secret: ` and the key of a secret, or empty. */
export type SecretReference = string

export type Destination =
  | {
      readonly type: 'http'
      readonly url: string
      readonly headers?: Readonly<Record<string, string>>
      readonly authMethod: string
      readonly token: SecretReference
      readonly username: SecretReference
      readonly password: SecretReference
      /** As in InfluxDB, these two are kept and have no effect: a notification is always posted as JSON. */
      readonly method: string
      readonly contentTemplate: string
    }
  | { readonly type: 'slack'; readonly url: string; readonly token: SecretReference }
  | { readonly type: 'pagerduty'; readonly clientURL: string; readonly routingKey: SecretReference }

export interface EndpointSettings extends Named {
  readonly status: Status
  readonly destination: Destination
}

export interface Endpoint extends EndpointSettings {
  readonly id: string
  /** RFC 3339. */
  readonly createdAt: string
  readonly updatedAt: string
}

export interface EndpointRequest {
  readonly settings: EndpointSettings
  /** The credentials that the request spelt out, by the keys under which they are to be kept. */
  readonly secrets: ReadonlyMap<string, string>
}

const REFERENCE = 'secret: '
/** The members that hold a credential, and how the keys of an endpoint's own secrets end. */
const KEY_ENDINGS = { token: 'token', username: 'username', password: 'password', routingKey: 'routing-key' }

type ReferenceTo = (member: keyof typeof KEY_ENDINGS) => SecretReference

export function endpointFrom(body: JsonObject, id: string): EndpointRequest {
  const secrets = new Map<string, string>()
  const referenceTo: ReferenceTo = (member) => {
    const given = body.string(member) ?? ''
    if (given === '' || given === REFERENCE) return ''
    if (given.startsWith(REFERENCE)) return given
    const key = `${id}-${KEY_ENDINGS[member]}`
    secrets.set(key, given)
    return REFERENCE + key
  }
  const destination = destinationFrom(body, referenceTo)
  const settings = { ...namedIn(body, 'Notification Endpoint'), status: statusIn(body), destination }
  return { settings, secrets }
}

export function endpointTypeIn(body: JsonObject, what: string): Destination['type'] {
  const type = body.string('type') ?? ''
  if (type === 'http' || type === 'slack' || type === 'pagerduty') return type
  if (type !== 'telegram') throw invalid(`invalid ${what} type ${type}`)
  throw new InfluxError('not implemented', `the ${what} type telegram is not supported`)
}

export function keyOf(reference: SecretReference): string {
  return reference.slice(REFERENCE.length)
}

export function secretKeysOf(destination: Destination): string[] {
  return Object.entries(destination).flatMap(([member, value]) =>
    member in KEY_ENDINGS && value ? keyOf(value as SecretReference) : [],
  )
}

/** All the keys under which an endpoint may have put credentials. */
export function ownSecretKeysOf(id: string): string[] {
  return Object.values(KEY_ENDINGS).map((ending) => `${id}-${ending}`)
}

function destinationFrom(body: JsonObject, referenceTo: ReferenceTo): Destination {
  const type = endpointTypeIn(body, 'notification endpoint')
  if (type === 'slack') return { type, url: urlIn(body, type), token: referenceTo('token') }
  if (type === 'http') return httpFrom(body, referenceTo)
  const routingKey = referenceTo('routingKey')
  if (!routingKey) throw invalid('pagerduty routing key is invalid')
  return { type, clientURL: body.string('clientURL') ?? '', routingKey }
}

function httpFrom(body: JsonObject, referenceTo: ReferenceTo): Destination {
  const url = urlIn(body, 'http')
  const [method = '', authMethod = ''] = [body.string('method'), body.string('authMethod')]
  if (!['GET', 'POST', 'PUT'].includes(method))
    throw invalid('invalid http method: it must be GET, POST or PUT')
  if (!['none', 'basic', 'bearer'].includes(authMethod))
    throw invalid('invalid http auth method: it must be none, basic or bearer')
  const [token, username, password] = [referenceTo('token'), referenceTo('username'), referenceTo('password')]
  if (authMethod === 'basic' && !(username && password))
    throw invalid('invalid http username/password for basic auth')
  if (authMethod === 'bearer' && !token) throw invalid('invalid http token for bearer auth')
  const contentTemplate = body.string('contentTemplate') ?? ''
  return {
    type: 'http',
    url,
    headers: headersIn(body),
    authMethod,
    token,
    username,
    password,
    method,
    contentTemplate,
  }
}

/** An error does not quote it, since the URL of a webhook is as good as a password. */
function urlIn(body: JsonObject, type: string): string {
  const url = body.string('url')
  if (!url) throw invalid(`${type} endpoint URL is empty`)
  if (/\p{Cc}/u.test(url) || !URL.canParse(url, 'http://localhost'))
    throw invalid(`${type} endpoint URL is invalid`)
  return url
}

function headersIn(body: JsonObject): Record<string, string> | undefined {
  const headers = Object.entries(body.texts('headers') ?? {})
  for (const [name, value] of headers) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[^\P{Cc}\t]/u.test(value))
      throw invalid(`the header ${JSON.stringify(name)} has a character that HTTP does not allow`)
  }
  return headers.length > 0 ? Object.fromEntries(headers) : undefined
}
