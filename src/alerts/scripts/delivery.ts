// Writes the step of a rule's script that sends each status to the endpoint, in the form that InfluxDB sends.

import { stringLiteral } from '../../flux/syntax/literals.js'
import type { Limits } from '../../model/limits.js'
import { type Destination, type Endpoint, keyOf, type SecretReference } from '../definitions/endpoint.js'
import { invalid } from '../definitions/members.js'
import type { Rule } from '../definitions/rule.js'
import { recordOf, templateOf } from './flux-text.js'

export interface Delivery {
  readonly imports: readonly string[]
  /** A function on a stream, as `monitor.notify` takes it. */
  readonly endpoint: string
}

type Of<Type, Union> = Extract<Union, { type: Type }>

const SECRETS = 'influxdata/influxdb/secrets'

/** The log then shows what would have been sent. */
const HELD_BACK: Delivery = {
  imports: [],
  endpoint: '(tables=<-) => tables |> set(key: "_sent", value: "false")',
}

export function deliveryOf(rule: Rule, { destination, status }: Endpoint, limits: Limits): Delivery {
  // Also for an inactive endpoint, so that a fault of the rule is refused now and not when that becomes active.
  const delivery = sendingOf(rule, destination, limits)
  return status === 'active' ? delivery : HELD_BACK
}

function sendingOf(rule: Rule, destination: Destination, limits: Limits): Delivery {
  if (rule.type === 'http' && destination.type === 'http') return toHttp(destination)
  if (rule.type === 'slack' && destination.type === 'slack') return toSlack(rule, destination, limits)
  if (rule.type === 'pagerduty' && destination.type === 'pagerduty') return toPagerDuty(destination)
  throw invalid(
    `the ${rule.type} rule ${JSON.stringify(rule.name)} cannot have a ${destination.type} endpoint`,
  )
}

function toHttp(destination: Of<'http', Destination>): Delivery {
  const authorization = authorizationOf(destination)
  const headers: [name: string, value: string][] = [['Content-Type', '"application/json"']]
  for (const [name, value] of Object.entries(destination.headers ?? {}))
    headers.push([name, stringLiteral(value)])
  if (authorization) headers.push(['Authorization', authorization])
  // Of two with one name, the later counts.
  const distinct = new Map(headers.map((header) => [header[0].toLowerCase(), header])).values()
  return {
    imports: ['http', 'json', ...(authorization ? [SECRETS] : [])],
    endpoint: `http.endpoint(url: ${stringLiteral(destination.url)})(mapFn: (r) => ({
    headers: ${recordOf(distinct)},
    data: json.encode(v: {r with _version: 1}),
}))`,
  }
}

function authorizationOf({
  authMethod,
  token,
  username,
  password,
}: Of<'http', Destination>): string | undefined {
  if (authMethod === 'bearer') return `"Bearer " + ${secretOf(token)}`
  return authMethod === 'basic'
    ? `http.basicAuth(u: ${secretOf(username)}, p: ${secretOf(password)})`
    : undefined
}

function toSlack(
  rule: Of<'slack', Rule>,
  { url, token }: Of<'slack', Destination>,
  limits: Limits,
): Delivery {
  return {
    imports: ['slack', ...(token ? [SECRETS] : [])],
    endpoint: `slack.endpoint(url: ${stringLiteral(url)}${token ? `, token: ${secretOf(token)}` : ''})(mapFn: (r) => ({
    channel: ${stringLiteral(rule.channel)},
    text: ${templateOf(rule.messageTemplate, 'messageTemplate', limits)},
    color: if r._level == "crit" then "danger" else if r._level == "warn" then "warning" else "good",
}))`,
  }
}

/** As in InfluxDB, the summary is the check's message and not the rule's. */
function toPagerDuty({ routingKey, clientURL }: Of<'pagerduty', Destination>): Delivery {
  return {
    imports: ['pagerduty', SECRETS],
    endpoint: `pagerduty.endpoint()(mapFn: (r) => ({
    routingKey: ${secretOf(routingKey)},
    client: "influxdata",
    clientURL: ${stringLiteral(clientURL)},
    class: r._check_name,
    group: r._source_measurement,
    severity: pagerduty.severityFromLevel(level: r._level),
    eventAction: pagerduty.actionFromLevel(level: r._level),
    source: notification._notification_rule_name,
    summary: r._message,
    timestamp: time(v: r._source_timestamp),
}))`,
  }
}

function secretOf(reference: SecretReference): string {
  return `secrets.get(key: ${stringLiteral(keyOf(reference))})`
}
