// The packages that report to a service which keeps incidents.
import { NANOSECONDS } from '../../../model/time.js'
import { uncodedError } from '../../errors.js'
import type { Arguments } from '../../library/arguments.js'
import { builtin, inFlux, type Members, type Packages } from '../../library/define.js'
import { setting } from '../../library/setting.js'
import { convert } from '../../library/values/conversions.js'
import { basicAuth } from '../../library/values/encodings.js'
import { encodeJson } from '../../library/values/json.js'
import { bytesOf } from '../../values/bytes.js'
import { FluxRecord, recordOf } from '../../values/record.js'
import { Time } from '../../values/scalars.js'
import type { Value } from '../../values/value.js'
import {
  type Compose,
  endpoint,
  firstOf,
  JSON_TYPE,
  object,
  objectInLines,
  post,
  postJson,
  sender,
  UTF8_JSON_TYPE,
  valueOr,
} from './notifier.js'

/** Takes each property from the argument that it names, or makes it empty. */
function taken(args: Arguments, sources: Readonly<Record<string, string>>): Record<string, Value> {
  return Object.fromEntries(Object.entries(sources).map(([key, name]) => [key, valueOr(args, name)]))
}

/** The same for properties that are named as their arguments, given with spaces between them. */
function copied(args: Arguments, names: string): Record<string, Value> {
  return Object.fromEntries(names.split(' ').map((name) => [name, valueOr(args, name)]))
}

/** Undefined if the argument is missing or an empty record, as `record.any` is. */
function detailsIn(args: Arguments, name: string): Value | undefined {
  const details = args.find(name)
  return details instanceof FluxRecord && details.shape.names.length === 0 ? undefined : details
}

function pagerDuty(): Members {
  const defaultURL = setting('pagerduty.defaultURL', 'string', 'https://events.pagerduty.com/v2/enqueue')
  const message =
    'routingKey: A, client: B, clientURL: C, class: D, group: E, severity: F, eventAction: G, source: H, summary: string, timestamp: I'
  const headers = { Accept: 'application/vnd.pagerduty+json;version=2', ...JSON_TYPE }
  const eventTo =
    (urlName: string, dedupKeyOf: (args: Arguments) => Value): Compose =>
    (args) => {
      const details = detailsIn(args, 'customDetails')
      const payload = object({
        ...copied(args, 'class component group severity source timestamp'),
        summary: firstOf(args.get('summary', 'string'), 1023),
        ...(details !== undefined && { custom_details: details }),
      })
      const event = object({
        ...taken(args, {
          routing_key: 'routingKey',
          event_action: 'eventAction',
          client: 'client',
          client_url: 'clientURL',
        }),
        dedup_key: dedupKeyOf(args),
        payload,
      })
      return postJson(args, defaultURL.unless(args, urlName), headers, event)
    }
  return {
    defaultURL,
    sendEvent: sender(
      `?pagerdutyURL: string, ${message}, dedupKey: J, ?component: string, ?customDetails: K`,
      eventTo('pagerdutyURL', (args) => args.value('dedupKey')),
    ),
    _endpoint: endpoint({
      settings: 'url: string',
      message,
      optional: ['component', 'customDetails'],
      compose: eventTo('url', (args) => args.get('r', 'record').get('_pagerdutyDedupKey') ?? null),
      columns: ['_sent', '_status', '_body'],
    }),
    endpoint: inFlux(
      '(url=defaultURL) => (mapFn) => (tables=<-) => tables |> dedupKey() |> _endpoint(url)(mapFn)()',
    ),
  }
}

function alerta(): Members {
  const settings = 'url: string, apiKey: string, ?environment: string, ?origin: string'
  const required = 'resource: A, event: B, severity: C, attributes: D'
  const others =
    'service: [E], group: string, value: string, text: string, tags: [F], type: string, timestamp: time'
  const reporting =
    (origin: string): Compose =>
    (args) => {
      const time = convert(valueOr(args, 'timestamp', new Time(args.context.now)), 'string')
      const alert = object({
        ...copied(args, 'attributes environment event group resource severity text type value'),
        service: valueOr(args, 'service', []),
        tags: valueOr(args, 'tags', []),
        origin: valueOr(args, 'origin', origin),
        // To the millisecond.
        createTime: `${String(time).slice(0, 23)}Z`,
      })
      const headers = { Authorization: `Key ${args.get('apiKey', 'string')}`, ...JSON_TYPE }
      return postJson(args, args.get('url', 'string'), headers, alert)
    }
  return {
    alert: sender(`${settings}, ${required}, ${optionally(others)}`, reporting('InfluxDB')),
    endpoint: endpoint({ settings, message: `${required}, ${others}`, compose: reporting('') }),
  }
}

/** Makes each of the parameters optional. */
function optionally(parameters: string): string {
  return parameters.replace(/\w+:/g, '?$&')
}

const SERVICE_NOW_SEVERITIES = ['clear', 'critical', 'major', 'minor', 'warning', 'info']

function serviceNow(): Members {
  const settings = 'url: string, username: string, password: string, ?source: string'
  const required = 'description: A, severity: string'
  const others = 'node: string, metricType: string, resource: string, metricName: string, messageKey: string'
  const compose: Compose = (args) => {
    const severity = SERVICE_NOW_SEVERITIES.indexOf(args.value('severity') as string)
    const details = detailsIn(args, 'additionalInfo')
    const event = object({
      ...copied(args, 'description node resource'),
      ...taken(args, { type: 'metricType', metric_name: 'metricName', message_key: 'messageKey' }),
      source: valueOr(args, 'source', 'Flux'),
      severity: severity < 0 ? '' : String(severity),
      additional_info: details === undefined ? '' : encodeJson(details, args.context),
    })
    const headers = {
      Authorization: basicAuth(args.get('username', 'string'), args.get('password', 'string')),
      ...JSON_TYPE,
    }
    return postJson(args, args.get('url', 'string'), headers, object({ records: [event] }))
  }
  return {
    event: sender(`${settings}, ${required}, ${optionally(others)}, ?additionalInfo: B`, compose),
    endpoint: endpoint({
      settings,
      message: `${required}, ${others}`,
      optional: ['additionalInfo'],
      compose,
    }),
  }
}

function victorOps(): Members {
  const settings = 'url: string, ?monitoringTool: string'
  const others = 'entityID: string, entityDisplayName: string, stateMessage: string, timestamp: time'
  const compose: Compose = (args) => {
    const time = args.optional('timestamp', 'time')?.nanoseconds ?? args.context.now
    const alert = object({
      ...taken(args, {
        message_type: 'messageType',
        entity_id: 'entityID',
        entity_display_name: 'entityDisplayName',
        state_message: 'stateMessage',
      }),
      state_start_time: BigInt.asUintN(64, time) / NANOSECONDS.s,
      monitoring_tool: valueOr(args, 'monitoringTool', 'InfluxDB'),
    })
    return postJson(args, args.get('url', 'string'), JSON_TYPE, alert)
  }
  return {
    alert: sender(`${settings}, messageType: A, ${optionally(others)}`, compose),
    endpoint: endpoint({ settings, message: `messageType: A, ${others}`, compose }),
  }
}

function zenoss(): Members {
  const settings = `url: string, ${optionally('username: string, password: string, apiKey: string, action: string, method: string, type: string, tid: int')}`
  const others =
    'summary: string, device: string, component: string, eventClass: string, eventClassKey: string, collector: string, message: string'
  const compose: Compose = (args) => {
    const [username, password, apiKey] = ['username', 'password', 'apiKey'].map(
      (name) => args.optional(name, 'string') ?? '',
    )
    const login: Record<string, string> = apiKey
      ? { 'z-api-key': apiKey }
      : { Authorization: basicAuth(username, password) }
    const event = object({
      ...copied(args, 'collector component device message severity summary'),
      ...taken(args, { evclass: 'eventClass', evclasskey: 'eventClassKey' }),
    })
    const call = object({
      action: valueOr(args, 'action', 'EventsRouter'),
      method: valueOr(args, 'method', 'add_event'),
      type: valueOr(args, 'type', 'rpc'),
      tid: valueOr(args, 'tid', 1n),
      data: [event],
    })
    return postJson(args, args.get('url', 'string'), { ...login, ...JSON_TYPE }, call)
  }
  return {
    event: sender(`${settings}, severity: A, ${optionally(others)}`, compose),
    endpoint: endpoint({ settings, message: `severity: A, ${others}`, compose }),
  }
}

function bigPanda(path: string): Members {
  const defaultUrl = setting(`${path}.defaultUrl`, 'string', 'https://api.bigpanda.io/data/v2/alerts')
  const defaultTokenPrefix = setting(`${path}.defaultTokenPrefix`, 'string', 'Bearer')
  const compose: Compose = (args) => {
    const headers = {
      Authorization: `${defaultTokenPrefix.of(args)} ${args.get('token', 'string')}`,
      ...UTF8_JSON_TYPE,
    }
    const own = Object.entries(taken(args, { app_key: 'appKey', status: 'status' }))
    return postJson(
      args,
      defaultUrl.unless(args, 'url'),
      headers,
      recordOf([...args.get('rec', 'record').entries(), ...own]),
    )
  }
  return {
    defaultUrl,
    defaultTokenPrefix,
    statusFromLevel: inFlux(
      '(level) => dict.get(dict: ["warn": "warning", "info": "ok", "ok": "ok"], key: strings.toLower(v: level), default: "critical")',
      'dict',
      'strings',
    ),
    sendAlert: sender('url: string, token: string, appKey: A, status: B, rec: C', compose),
    endpoint: endpoint({ settings: '?url: string, token: string, appKey: A', message: 'status: B', compose }),
  }
}

/** Opsgenie's JSON for a list such as `["user:ann", "team:ops"]`. */
function respondersIn(args: Arguments, name: string): string {
  const responders = (args.optionalList(name, 'string') ?? []).map((responder) => {
    const [, type, who] = /^(user|team|escalation|schedule):(.*)$/s.exec(responder) ?? []
    if (type === undefined)
      throw uncodedError(
        `unsupported responder "${responder}": start it with user:, team:, escalation: or schedule:`,
      )
    return `{"type":"${type}","${type === 'user' ? 'username' : 'name'}":${encodeJson(who, args.context)}}`
  })
  return `[${responders}]`
}

function opsgenie(): Members {
  const settings = '?url: string, apiKey: string, ?entity: string'
  const others =
    'alias: string, description: string, priority: string, responders: [string], tags: [A], actions: [B], visibleTo: [string], details: string'
  const compose: Compose = (args) => {
    const text = (name: string, fallback = ''): string => args.optional(name, 'string') ?? fallback
    const alert = objectInLines(args, {
      message: firstOf(text('message'), 130),
      alias: firstOf(text('alias') || text('message'), 512),
      description: firstOf(text('description'), 15_000),
      responders: bytesOf(respondersIn(args, 'responders')),
      visibleTo: bytesOf(respondersIn(args, 'visibleTo')),
      actions: valueOr(args, 'actions', []),
      tags: valueOr(args, 'tags', []),
      details: bytesOf(text('details', '{}')),
      entity: firstOf(text('entity'), 512),
      priority: firstOf(text('priority', 'P3'), 2),
    })
    const headers = { Authorization: `GenieKey ${text('apiKey')}`, ...UTF8_JSON_TYPE }
    return post(text('url', 'https://api.opsgenie.com/v2/alerts'), headers, alert)
  }
  return {
    respondersToJSON: builtin('(v: [string]) => string', (args) => respondersIn(args, 'v')),
    sendAlert: sender(`${settings}, message: string, ${optionally(others)}`, compose),
    endpoint: endpoint({ settings, message: `message: string, ${others}`, compose }),
  }
}

function sensuName(text: string): string {
  return text.replace(/[^\w.-]/gu, '_') || '_'
}

function sensu(): Members {
  const settings = 'url: string, apiKey: string, ?handlers: [A], ?namespace: string, ?entityName: string'
  const compose: Compose = (args) => {
    const named = (name: string): Value => object({ name: sensuName(name) })
    const status = valueOr(args, 'status', 0n)
    const check = object({
      metadata: named(args.get('checkName', 'string')),
      output: args.value('text'),
      status,
      state: args.optional('state', 'string') || (status === 0n ? 'passing' : 'failing'),
      handlers: valueOr(args, 'handlers', []),
      interval: 60n,
    })
    const entity = object({
      entity_class: 'proxy',
      metadata: named(args.optional('entityName', 'string') ?? 'influxdb'),
    })
    const url = `${args.get('url', 'string')}/api/core/v2/namespaces/${args.optional('namespace', 'string') ?? 'default'}/events`
    const headers = { Authorization: `Key ${args.get('apiKey', 'string')}`, ...UTF8_JSON_TYPE }
    return postJson(args, url, headers, object({ check, entity }))
  }
  return {
    toSensuName: builtin('(v: string) => string', (args) => sensuName(args.get('v', 'string'))),
    event: sender(`${settings}, checkName: string, text: B, ?status: int, ?state: string`, compose),
    endpoint: endpoint({
      settings,
      message: 'checkName: string, text: B, status: int',
      compose,
      columns: ['_sent'],
    }),
  }
}

export const INCIDENTS: Packages = {
  pagerduty: pagerDuty(),
  'contrib/bonitoo-io/alerta': alerta(),
  'contrib/bonitoo-io/servicenow': serviceNow(),
  'contrib/bonitoo-io/victorops': victorOps(),
  'contrib/bonitoo-io/zenoss': zenoss(),
  'contrib/rhajek/bigpanda': bigPanda('contrib/rhajek/bigpanda'),
  'contrib/sranka/opsgenie': opsgenie(),
  'contrib/sranka/sensu': sensu(),
}
