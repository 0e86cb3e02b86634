import type { AllowList } from '../../model/allow-list.js'
import { FluxError } from '../errors.js'

/** Where a query may send requests. */
export interface Network {
  readonly allowList: AllowList
  /** Gives the addresses of a name. By default the system's resolver does. */
  readonly resolve?: (name: string) => Promise<readonly string[]>
}

export interface OutgoingRequest {
  readonly method: string
  readonly url: string
  /** Of two names that differ only in case, the later counts. */
  readonly headers?: readonly (readonly [name: string, value: string])[]
  readonly body?: Uint8Array
  /** It can only shorten `maxReplySeconds`. */
  readonly timeoutMs?: number
  readonly trustsAnyCertificate?: boolean
}

export interface Reply {
  readonly status: number
  /** Names are spelt as in `Content-Type`. Of a repeated header, this has the last. */
  readonly headers: ReadonlyMap<string, string>
  readonly body: Uint8Array
}

/** The request was allowed, but no whole reply came. It may or may not have arrived. */
export class NoReplyError extends FluxError {
  constructor(detail: string) {
    super(detail, { code: 'internal error' })
  }
}

/** All that an error may show of a URL, since its path, query and credentials often are secrets. */
export function placeOf(url: URL): string {
  return `${url.hostname}:${portOf(url)}`
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80))
}

export function parseUrl(text: string, base?: URL): URL {
  let url: URL
  try {
    url = new URL(text, base)
  } catch {
    throw new FluxError(`${base ? 'the URL of a redirect' : 'the URL'} is not valid`)
  }
  if (url.protocol === 'http:' || url.protocol === 'https:') return url
  throw new FluxError(`${base ? 'the URL of a redirect' : 'the URL'} must start with http:// or https://`)
}
