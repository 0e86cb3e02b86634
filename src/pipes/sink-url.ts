import { invalid } from '../influxql/errors.js'
import type { InfluxError } from '../model/errors.js'

const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const

export interface SinkAddress {
  readonly brokers: readonly { readonly host: string; readonly port: number }[]
  readonly topic: string
  /** In PEM. */
  readonly tls?: { readonly ca?: string; readonly cert?: string; readonly key?: string }
  readonly sasl?: {
    readonly mechanism: (typeof MECHANISMS)[number]
    readonly username: string
    readonly password: string
  }
  /** The URL without its secrets. */
  readonly display: string
}

const DEFAULT_PORT = 9093
const SHOWN = ['topic_name', 'tls_enabled', 'sasl_enabled', 'sasl_mechanism', 'sasl_user']
const HIDDEN = ['sasl_password', 'ca_cert', 'client_cert', 'client_key']

type Parameters = ReadonlyMap<string, string>

/** No error quotes any of the URL: a password with a stray `&` in it may turn up anywhere. */
export function parseSinkUrl(url: string): SinkAddress {
  const [, hosts, query = ''] = /^kafka:\/\/([^/?]+)\/?(?:\?(.*))?$/is.exec(url) ?? []
  if (hosts === undefined) throw badSink('must look like kafka://host:port?topic_name=topic')
  const parameters = parseParameters(query)
  const topic = parameters.get('topic_name') ?? ''
  if (!/^(?!__|\.\.?$)[\w.-]{1,249}$/.test(topic))
    throw badSink('needs a topic_name of up to 249 letters, digits, dots, dashes and underscores')
  const shown = Array.from(
    parameters,
    ([name, value]) =>
      `${name}=${SHOWN.includes(name) ? encodeURIComponent(value.replace(/\p{Cs}/gu, '\ufffd')) : 'redacted'}`,
  )
  return {
    brokers: hosts.split(',').map(parseBroker),
    topic,
    tls: parseTls(parameters),
    sasl: parseSasl(parameters),
    display: `kafka://${hosts}?${shown.join('&')}`,
  }
}

function parseBroker(text: string): SinkAddress['brokers'][number] {
  const [, name, address, port = DEFAULT_PORT] =
    /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? []
  const host = name ?? address
  if (host === undefined || Number(port) < 1 || Number(port) > 65_535)
    throw badSink('must name its brokers as host:port, with commas between them and no login before them')
  return { host, port: Number(port) }
}

/** A `+` stays a `+`, as passwords and base64 need. */
function parseParameters(query: string): Parameters {
  const parameters = new Map<string, string>()
  for (const pair of query.split('&').filter(Boolean)) {
    const [name] = pair.split('=', 1)
    if (![...SHOWN, ...HIDDEN].includes(name))
      throw badSink(
        `has a parameter that is none of ${[...SHOWN, ...HIDDEN].join(', ')}; write & in a value as %26`,
      )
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

/** Takes the base64 of a whole PEM file, or just that between a PEM file's first and last lines. */
function pemOf(parameters: Parameters, name: string, label: string): string | undefined {
  const base64 = parameters.get(name)?.replaceAll(' ', '+')
  if (base64 === undefined) return undefined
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
