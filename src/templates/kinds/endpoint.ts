import { type Endpoint, endpointFrom } from '../../alerts/definitions/endpoint.js'
import { JsonObject } from '../../api/json-object.js'
import { type Draft, type Kind, type Reading, statusIn } from '../resource.js'
import { NO_TIMES, REPLACE_WHOLE, SOME_ID } from './alerting.js'

const PREFIX = 'NotificationEndpoint'

export const ENDPOINTS: Kind = {
  type: 'notificationEndpoints',
  names: ['HTTP', 'PagerDuty', 'Slack'].map((type) => PREFIX + type),
  update: REPLACE_WHOLE,
  read(reading) {
    const { resource, spec, organizationId } = reading
    const body = {
      name: resource.name,
      description: spec.text('description'),
      status: statusIn(spec),
      ...destinationIn(reading),
    }
    const values = (): object => {
      const { settings, secrets } = endpointFrom(new JsonObject(body), resource.id ?? SOME_ID)
      const { destination, ...named } = settings
      // A credential that the template spells out has no key before the endpoint has an id.
      const shown = Object.entries(destination).map(([member, value]) => [
        member,
        !resource.id && [...secrets.keys()].some((key) => value === `secret: ${key}`) ? '' : value,
      ])
      const orgID = resource.id && !resource.existing ? organizationId : undefined
      return { id: resource.id, orgID, ...named, ...Object.fromEntries(shown), ...NO_TIMES }
    }
    return {
      check: () => void values(),
      body: () => body,
      summary: () => ({ notificationEndpoint: values() }),
      values,
    }
  },
}

export function typeOfEndpoint(kindName: string): string {
  return kindName.slice(PREFIX.length).toLowerCase()
}

/** The endpoint that a draft would make. */
export function endpointOf(draft: Draft): Endpoint {
  return { ...endpointFrom(new JsonObject(draft.body()), SOME_ID).settings, id: SOME_ID, ...NO_TIMES }
}

function destinationIn({ resource, spec, environment }: Reading): object {
  const type = typeOfEndpoint(resource.kindName)
  const url = spec.text('url')
  const credentials = (...keys: string[]): object =>
    Object.fromEntries(keys.map((key) => [key, environment.credential(spec.value(key))]))
  spec.require('url', url)
  if (type === 'slack') return { type, url, ...credentials('token') }
  if (type === 'pagerduty') return { type, clientURL: url, ...credentials('routingKey') }
  const authMethod = spec.requireOneOf('type', spec.word('type'), ['none', 'basic', 'bearer'])
  return {
    type,
    url,
    authMethod,
    method: spec.word('method').toUpperCase(),
    ...(authMethod === 'basic' && credentials('username', 'password')),
    ...(authMethod === 'bearer' && credentials('token')),
  }
}
