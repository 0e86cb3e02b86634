// The headers of a request, as InfluxDB sends them.
import { unescape as percentDecoded } from 'node:querystring'
import { FluxError } from '../errors.js'
import type { OutgoingRequest } from './request.js'

/** The connection decides these, whatever a query gives. */
const FRAMING = ['Host', 'Content-Length', 'Transfer-Encoding', 'Trailer']

/** Any other header may hold a credential, as `Access-Token` does. */
const HARMLESS = [
  'Accept',
  'Accept-Encoding',
  'Content-Encoding',
  'Content-Type',
  'Idempotency-Key',
  'User-Agent',
]

/** InfluxDB's, so that a receiver's rules for it go on working. */
const USER_AGENT = 'Go-http-client/1.1'

/** `content-TYPE` as `Content-Type`. */
export function canonicalName(name: string): string {
  return name.toLowerCase().replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase())
}

export function headersOf({ headers: given = [] }: OutgoingRequest): Map<string, string> {
  const headers = new Map([['User-Agent', USER_AGENT]])
  for (const [name, value] of given) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new FluxError('the name of a header is not valid')
    // Node sends each character as one byte.
    const bytes = Buffer.from(value).toString('latin1')
    if (/[^\t -~\x80-\xff]/.test(bytes))
      throw new FluxError(`the header ${name} has a line break or another control character`)
    headers.set(canonicalName(name), bytes.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, ''))
  }
  for (const name of FRAMING) headers.delete(name)
  return headers
}

/** A login in the URL counts unless the request has a header for one. */
export function withLogin(headers: Map<string, string>, { username, password }: URL): Map<string, string> {
  if ((username === '' && password === '') || headers.get('Authorization')) return headers
  const login = Buffer.from(percentDecoded(`${username}:${password}`)).toString('base64')
  return new Map(headers).set('Authorization', `Basic ${login}`)
}

export function withoutCredentials(headers: Map<string, string>): Map<string, string> {
  return new Map([...headers].filter(([name]) => HARMLESS.includes(name)))
}

export function withoutBody(headers: Map<string, string>): Map<string, string> {
  return new Map([...headers].filter(([name]) => !/^Content-(?:Type|Encoding|Language|Location)$/.test(name)))
}
