// Flux's general HTTP functions.
import { compareText } from '../../../model/series.js'
import { FluxError } from '../../errors.js'
import { type Arguments, expectType } from '../../library/arguments.js'
import { inFlux, type Members, type Packages, sending } from '../../library/define.js'
import { setting } from '../../library/setting.js'
import { percentEncoded } from '../../library/values/encodings.js'
import type { OutgoingRequest, Reply } from '../../network/request.js'
import { send } from '../../network/send.js'
import { Dictionary } from '../../values/dictionary.js'
import type { FluxRecord } from '../../values/record.js'
import { Duration } from '../../values/scalars.js'
import type { Value } from '../../values/value.js'
import { endpoint, object, sender } from './notifier.js'

const METHODS = ['DELETE', 'GET', 'HEAD', 'PATCH', 'POST', 'PUT']

function textHeaders(entries: readonly (readonly [Value, Value])[]): OutgoingRequest['headers'] {
  return entries.map(([name, value]) => {
    if (typeof name === 'string' && typeof value === 'string') return [name, value]
    throw new FluxError(`header value "${name}" must be a string`)
  })
}

function recordHeaders(args: Arguments): OutgoingRequest['headers'] {
  return args.find('headers') ? textHeaders(args.get('headers', 'record').entries()) : []
}

function postOf(args: Arguments): OutgoingRequest {
  const url = args.get('url', 'string')
  return { method: 'POST', url, headers: recordHeaders(args), body: args.optional('data', 'bytes') }
}

/** None but the limit, unless the duration is positive. */
function millisecondsOf(timeout: Duration | undefined): number | undefined {
  const nanoseconds = timeout?.approximateNanoseconds ?? 0n
  return nanoseconds > 0n ? Number(nanoseconds) / 1e6 : undefined
}

/** Gives the reply as a record, which has further properties besides its status and body. */
function replyTo(
  { context }: Arguments,
  request: OutgoingRequest,
  further: (reply: Reply, duration: Duration) => Record<string, Value>,
): Value {
  const record = context.wait(async () => {
    const startedAt = performance.now()
    const reply = await send(context, request)
    const duration = new Duration(BigInt(Math.round((performance.now() - startedAt) * 1e6)))
    return object({ statusCode: BigInt(reply.status), body: reply.body, ...further(reply, duration) })
  }) as FluxRecord
  // A statement holds all its replies until it ends.
  context.reserve((record.get('body') as Uint8Array).length)
  return record
}

/** The parameters, if there are any, replace the URL's own query. */
function withParameters(url: string, parameters: Dictionary | undefined): string {
  const escaped = (text: Value): string =>
    percentEncoded(expectType(text, 'string', 'params'), /[^\w\-.~ ]+/g).replaceAll(' ', '+')
  const pairs = (parameters?.entries() ?? [])
    .sort(([a], [b]) => compareText(String(a), String(b)))
    .flatMap(([name, values]) =>
      expectType(values, 'array', 'params').map((value) => `${escaped(name)}=${escaped(value)}`),
    )
  return pairs.length === 0 ? url : `${url.split(/[?#]/, 1)[0]}?${pairs.join('&')}`
}

/** The package has two paths, each with an option of its own. */
function requests(path: string): Members {
  const defaultConfig = setting(
    `${path}.defaultConfig`,
    'record',
    object({ timeout: new Duration(0n), insecureSkipVerify: false }),
    '{timeout: duration, insecureSkipVerify: bool}',
  )
  const signature = (first: string): string => `(
    ${first} url: string, ?params: [string:[string]], ?headers: [string:string], ?body: bytes,
    ?config: {A with timeout: duration, insecureSkipVerify: bool}
  ) => {statusCode: int, body: bytes, headers: [string:string], duration: duration}`

  function perform(args: Arguments, method: string): Value {
    if (!METHODS.includes(method)) throw new FluxError(`invalid HTTP method "${method}"`)
    const config = defaultConfig.unless(args, 'config')
    const request = {
      method,
      url: withParameters(args.get('url', 'string'), args.optional('params', 'dictionary')),
      headers: textHeaders(args.optional('headers', 'dictionary')?.entries() ?? []),
      body: args.optional('body', 'bytes'),
      timeoutMs: millisecondsOf(expectType(config.get('timeout') ?? null, 'duration', 'timeout')),
      trustsAnyCertificate: config.get('insecureSkipVerify') === true,
    }
    return replyTo(args, request, ({ headers }, duration) => ({ headers: new Dictionary(headers), duration }))
  }

  return {
    defaultConfig,
    do: sending(signature('method: string,'), (args) => perform(args, args.get('method', 'string'))),
    get: sending(signature(''), (args) => perform(args, 'GET')),
    post: sending(signature(''), (args) => perform(args, 'POST')),
    peek: inFlux(
      `(response) => {
        body = string(v: response.body)
        headers = display(v: response.headers)
        return array.from(rows: [{statusCode: response.statusCode, body: body, headers: headers, duration: int(v: response.duration)}])
      }`,
      'array',
    ),
  }
}

export const HTTP: Packages = {
  http: {
    post: sender('url: string, ?headers: A, ?data: bytes', postOf),
    _endpoint: endpoint({
      settings: 'url: string',
      message: 'headers: A, data: bytes',
      compose: postOf,
      isSuccess: (status) => status === 200,
    }),
    endpoint: inFlux(
      '(url) => (mapFn) => (tables=<-) => tables |> _endpoint(url)(mapFn)() |> experimental.group(columns: ["_sent"], mode: "extend")',
      'experimental',
    ),
  },
  'http/requests': requests('http/requests'),
  'experimental/http/requests': requests('experimental/http/requests'),
  'experimental/http': {
    get: sending(
      '(url: string, ?headers: A, ?timeout: duration) => {statusCode: int, body: bytes, headers: B} where A: Record, B: Record',
      (args) => {
        const request = {
          method: 'GET',
          url: args.get('url', 'string'),
          headers: recordHeaders(args),
          timeoutMs: millisecondsOf(args.optional('timeout', 'duration')),
        }
        return replyTo(args, request, ({ headers }) => ({ headers: object(Object.fromEntries(headers)) }))
      },
    ),
  },
}
