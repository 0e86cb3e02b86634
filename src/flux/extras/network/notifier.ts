// What all packages that notify a service share. Each says only which request a message makes, and gets from that both
// its function for one message and its `endpoint`, which sends one for each row.
import { FluxError } from '../../errors.js'
import type { Context } from '../../interpreter/context.js'
import { Arguments, expectType } from '../../library/arguments.js'
import { Builtin } from '../../library/builtin.js'
import { builtin, type Member, sending } from '../../library/define.js'
import { encodeJson } from '../../library/values/json.js'
import { NoReplyError, type OutgoingRequest, parseUrl, placeOf } from '../../network/request.js'
import { send } from '../../network/send.js'
import { piped } from '../../plan/node.js'
import { map } from '../../transforms/map.js'
import { parseSignature } from '../../types/signature.js'
import type { FunctionType } from '../../types/type.js'
import { bytesOf } from '../../values/bytes.js'
import { type FluxRecord, PlainRecord, recordOf, Shape } from '../../values/record.js'
import type { Value } from '../../values/value.js'

/** Makes the request for one message. It runs again when the evaluation does, so it changes nothing. */
export type Compose = (args: Arguments) => OutgoingRequest

export interface Endpoint {
  /** The parameters of `endpoint`, as in a signature. */
  readonly settings: string
  /** The properties that `mapFn` must give, as in a record's type. The type variables R and M are taken. */
  readonly message: string
  /** Those that it may give. */
  readonly optional?: readonly string[]
  /** It gets the settings and those properties as its arguments, with the row as `r` and all of `mapFn`'s as `rec`. */
  readonly compose: Compose
  /** Default: `_sent` and `_status`. */
  readonly columns?: readonly ('_sent' | '_status' | '_body')[]
  /** Default: every 2xx. */
  readonly isSuccess?: (status: number) => boolean
}

/** The status of a notification that got no reply. */
const NO_STATUS = 0

/** Each row keeps the reply to it, so a talkative server could fill the memory. */
const MOST_BODY_BYTES = 16_384

/** A function that sends one request, and gives the status of its reply. */
export function sender(parameters: string, compose: Compose): Member {
  return sending(`(${parameters}) => int`, (args) => {
    const request = compose(args)
    return args.context.wait(async () => BigInt((await send(args.context, request)).status))
  })
}

/** `(settings) => (mapFn) => (tables=<-) => tables`, where each row is sent and gains columns that tell how it went. */
export function endpoint(service: Endpoint): Member {
  const { message, optional = [], compose, columns = ['_sent', '_status'] } = service
  const onTables = `(<-tables: stream[R]) => stream[{R with ${columns.map((label) => `${label}: string`)}}]`
  const withMapFn = `(mapFn: (r: R) => {M with ${message}}) => ${onTables}`
  const wanted = [...message.matchAll(/(\w+):/g)].map(([, name]) => name).concat(optional)

  function notify(settings: Arguments, row: FluxRecord, mapped: FluxRecord): Value {
    const { context, site, values } = settings
    const given = mapped.entries().filter(([name]) => wanted.includes(name))
    const names = [...site.names, ...given.map(([name]) => name), 'r', 'rec']
    const request = compose(
      new Arguments({ ...site, names }, [...values, ...given.map(([, value]) => value), row, mapped]),
    )
    const outcome = context.wait(() => deliver(context, request, service)) as FluxRecord
    return withStrings(row, new Map(columns.map((label) => [label, outcome.get(label) ?? null])))
  }

  return sending(`(${service.settings}) => ${withMapFn}`, (settings) =>
    innerFunction(settings, withMapFn, (chosen) => {
      const mapFn = chosen.get('mapFn', 'function')
      const rowFunction = innerFunction(settings, '(r: R) => S', (args) => {
        const r = args.get('r', 'record')
        return notify(settings, r, expectType(mapFn.call({ r }), 'record', 'mapFn'))
      })
      return innerFunction(settings, onTables, (args) =>
        piped(args, args.get('tables', 'stream'), map(rowFunction)),
      )
    }),
  )
}

/** In a task's run, a failure that may pass fails the run once all rows have been tried, so that it is repeated. */
async function deliver(context: Context, request: OutgoingRequest, service: Endpoint): Promise<FluxRecord> {
  const isRun = context.environment.run !== undefined
  const failLater = (cause: string): void => {
    context.postponedFailure ??= new FluxError(`a notification was not delivered: ${cause}`, {
      code: 'unavailable',
    })
  }
  const { status, body } = await send(context, request).catch((error: unknown) => {
    if (!isRun || !(error instanceof NoReplyError)) throw error
    failLater(error.detail)
    return { status: NO_STATUS, body: new Uint8Array() }
  })
  if (isRun && (status >= 500 || status === 408 || status === 429))
    failLater(`${placeOf(parseUrl(request.url))} answered with status ${status}`)
  return recordOf([
    ['_sent', String(service.isSuccess?.(status) ?? (status >= 200 && status < 300))],
    ['_status', String(status)],
    ['_body', new TextDecoder().decode(body.subarray(0, MOST_BODY_BYTES))],
  ])
}

/** A function that the called one returns. */
function innerFunction({ site, context }: Arguments, type: string, run: (args: Arguments) => Value): Builtin {
  return new Builtin(site.functionName, builtin(type, run), parseSignature(type) as FunctionType, context)
}

/** The row with further strings. Its nulls keep their types. */
function withStrings(row: FluxRecord, added: ReadonlyMap<string, Value>): FluxRecord {
  const properties = new Map([...row.entries(), ...added])
  const names = [...properties.keys()]
  const types = names.map((name, slot) => (added.has(name) ? 'string' : row.shape.types[slot]))
  return new PlainRecord(new Shape(names, types), [...properties.values()])
}

export const JSON_TYPE = { 'Content-Type': 'application/json' }
export const UTF8_JSON_TYPE = { 'Content-Type': 'application/json; charset=utf-8' }

export function post(url: string, headers: Readonly<Record<string, string>>, text: string): OutgoingRequest {
  return { method: 'POST', url, headers: Object.entries(headers), body: bytesOf(text) }
}

export function postJson(
  { context }: Arguments,
  url: string,
  headers: Readonly<Record<string, string>>,
  document: Value,
): OutgoingRequest {
  return post(url, headers, encodeJson(document, context))
}

/** A JSON object with a line for each property, in the order given. Bytes are JSON already. */
export function objectInLines({ context }: Arguments, properties: Readonly<Record<string, Value>>): string {
  const textOf = (value: Value): string =>
    value instanceof Uint8Array ? new TextDecoder().decode(value) : encodeJson(value, context)
  const lines = Object.entries(properties).map(([name, value]) => `"${name}": ${textOf(value)}`)
  return `{\n${lines.join(',\n')}\n}`
}

/** A record, to be sent as a JSON object. */
export function object(properties: Readonly<Record<string, Value>>): FluxRecord {
  return recordOf(Object.entries(properties))
}

/** The argument, or the default where it was not given. A null stays null. */
export function valueOr(args: Arguments, name: string, fallback: Value = ''): Value {
  const value = args.find(name)
  return value === undefined ? fallback : value
}

/** Its first characters, counted as Flux does. */
export function firstOf(text: string, count: number): string {
  return [...text].slice(0, count).join('')
}
