// This file parses a pipe's sink, a URL such as `kafka://host:port?topic_name=topic`, and shows it without its
// secrets. A password with a stray `&` in it may turn up in any part of the URL. So no error here quotes a value,
// except the name of an environment variable once it has been checked.

import { invalid } from '../influxql/errors.js'
import type { InfluxError } from '../model/errors.js'

const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const

export interface BrokerAddress {
  readonly host: string
  readonly port: number
}

export interface SinkAddress {
  readonly brokers: readonly BrokerAddress[]
  readonly topic: string
  /** The certificates and the key are in PEM. */
  readonly tls?: { readonly ca?: string; readonly cert?: string; readonly key?: string }
  readonly sasl?: {
    readonly mechanism: (typeof MECHANISMS)[number]
    readonly username: string
    readonly password: string
  }
}

const DEFAULT_PORT = 9093
/** Each of these may instead be given as `NAME_env`, the name of a variable in the gateways' environment. */
const SECRETS = ['sasl_password', 'client_key']
/** Whoever creates a pipe chooses the broker, and could have any variable sent there. So only these may be named. */
const SECRET_VARIABLE = /^IOTDB_INFLUX_SINK_[A-Z\d_]+$/
const SHOWN = [
  'topic_name',
  'tls_enabled',
  'sasl_enabled',
  'sasl_mechanism',
  'sasl_user',
  ...SECRETS.map(variableFor),
]
const KNOWN = [...SHOWN, ...SECRETS, 'ca_cert', 'client_cert']
/** This passes for a password or a key when a URL is checked by a process that may lack the variable. */
const STAND_IN = '-----BEGIN'

type Parameters = ReadonlyMap<string, string>
type Environment = Readonly<Record<string, string | undefined>>

/** Checks the URL, and gives it without its secrets. */
export function describeSink(url: string): string {
  const { hosts, parameters } = splitUrl(url)
  addressOf(
    hosts,
    withSecrets(parameters, () => STAND_IN),
  )
  const shown = Array.from(
    parameters,
    ([name, value]) =>
      `${name}=${SHOWN.includes(name) ? encodeURIComponent(value.replace(/\p{Cs}/gu, '\ufffd')) : 'redacted'}`,
  )
  return `kafka://${hosts}?${shown.join('&')}`
}

export function hasInlineSecret(url: string): boolean {
  const { parameters } = splitUrl(url)
  return SECRETS.some((name) => parameters.has(name))
}

export function parseSinkUrl(url: string, environment: Environment = {}): SinkAddress {
  const { hosts, parameters } = splitUrl(url)
  return addressOf(
    hosts,
    withSecrets(parameters, (variable) => environment[variable]),
  )
}

function splitUrl(url: string): { hosts: string; parameters: Parameters } {
  const [, hosts, query = ''] = /^kafka:\/\/([^/?]+)\/?(?:\?(.*))?$/is.exec(url) ?? []
  if (hosts === undefined) throw badSink('must look like kafka://host:port?topic_name=topic')
  return { hosts, parameters: parseParameters(query) }
}

function addressOf(hosts: string, parameters: Parameters): SinkAddress {
  const topic = parameters.get('topic_name') ?? ''
  if (!/^(?!__|\.\.?$)[\w.-]{1,249}$/.test(topic))
    throw badSink('needs a topic_name of up to 249 letters, digits, dots, dashes and underscores')
  return {
    brokers: hosts.split(',').map(parseBroker),
    topic,
    tls: parseTls(parameters),
    sasl: parseSasl(parameters),
  }
}

function variableFor(secret: string): string {
  return `${secret}_env`
}

function withSecrets(parameters: Parameters, read: (variable: string) => string | undefined): Parameters {
  const filled = new Map(parameters)
  for (const secret of SECRETS) {
    const variable = parameters.get(variableFor(secret))
    if (variable === undefined) continue
    if (parameters.has(secret)) throw badSink(`has both ${secret} and ${variableFor(secret)}`)
    if (!SECRET_VARIABLE.test(variable))
      throw badSink(
        `must have a name such as IOTDB_INFLUX_SINK_PLANT, with that prefix, as ${variableFor(secret)}`,
      )
    const value = read(variable)
    if (!value) throw badSink(`needs the variable ${variable}, which the gateway lacks`)
    filled.set(secret, value)
  }
  return filled
}

function parseBroker(text: string): BrokerAddress {
  const [, name, address, port = DEFAULT_PORT] =
    /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? []
  const host = name ?? address
  if (host === undefined || Number(port) < 1 || Number(port) > 65_535)
    throw badSink('must name its brokers as host:port, with commas between them and no login before them')
  return { host, port: Number(port) }
}

/** Unlike `URLSearchParams`, this keeps a `+`, which passwords and base64 need. */
function parseParameters(query: string): Parameters {
  const parameters = new Map<string, string>()
  for (const pair of query.split('&').filter(Boolean)) {
    const [name] = pair.split('=', 1)
    if (!KNOWN.includes(name))
      throw badSink(`has a parameter that is none of ${KNOWN.join(', ')}; write & in a value as %26`)
    if (parameters.has(name)) throw badSink(`has ${name} twice`)
    try {
      parameters.set(name, decodeURIComponent(pair.slice(name.length + 1)))
    } catch {
      throw badSink(`has a bad escape in ${name}; write % as %25`)
    }
  }
  return parameters
}

function parseTls(parameters: Parameters): SinkAddress['tls'] {
  if (!isSwitchedOn(parameters, 'tls_enabled', ['ca_cert', 'client_cert', 'client_key'])) return undefined
  if (parameters.has('client_cert') !== parameters.has('client_key'))
    throw badSink('needs client_cert and client_key together')
  return {
    ca: pemOf(parameters, 'ca_cert', 'CERTIFICATE'),
    cert: pemOf(parameters, 'client_cert', 'CERTIFICATE'),
    key: pemOf(parameters, 'client_key', 'PRIVATE KEY'),
  }
}

function parseSasl(parameters: Parameters): SinkAddress['sasl'] {
  if (!isSwitchedOn(parameters, 'sasl_enabled', ['sasl_user', 'sasl_password', 'sasl_mechanism']))
    return undefined
  const [username, password] = [parameters.get('sasl_user'), parameters.get('sasl_password')]
  if (!username || !password) throw badSink('needs sasl_user and sasl_password with sasl_enabled')
  const wanted = parameters.get('sasl_mechanism')?.toUpperCase() ?? 'PLAIN'
  const mechanism = MECHANISMS.find((each) => each === wanted)
  if (mechanism === undefined) throw badSink(`must have one of ${MECHANISMS.join(', ')} as sasl_mechanism`)
  return { mechanism, username, password }
}

/** Settings without their switch would be ignored, and the data would go out less protected than was meant. */
function isSwitchedOn(parameters: Parameters, name: string, settings: readonly string[]): boolean {
  const value = parameters.get(name)?.toLowerCase() ?? 'false'
  if (value !== 'true' && value !== 'false') throw badSink(`must have true or false as ${name}`)
  const setting = settings.find((each) => parameters.has(each))
  if (value === 'false' && setting) throw badSink(`has ${setting} without ${name}=true`)
  return value === 'true'
}

/** Accepts a PEM file, the base64 of a whole file, or only the base64 between its first and last lines. */
function pemOf(parameters: Parameters, name: string, label: string): string | undefined {
  const text = parameters.get(name)
  if (text === undefined || text.includes('-----BEGIN')) return text
  const base64 = text.replaceAll(' ', '+')
  try {
    const decoded = atob(base64)
    if (decoded.includes('-----BEGIN')) return decoded
    // DER starts with the tag of a sequence.
    if (decoded.startsWith('\x30')) return `-----BEGIN ${label}-----\n${base64}\n-----END ${label}-----\n`
  } catch {}
  throw badSink(`must have a PEM file in base64 as ${name}`)
}

function badSink(problem: string): InfluxError {
  return invalid(`the sink ${problem}`)
}
