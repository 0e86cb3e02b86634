// A gateway in place of a store, for the commands that need nothing but its API.

import { InfluxError } from '../model/errors.js'
import { type GatewayFlags, isGatewayUrl } from './store-flags.js'

/** A gateway's refusal, in its own words. */
export class RefusalError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message)
  }
}

/** Undefined if `--store` names a store. */
export function remoteGatewayOf({ store, token }: GatewayFlags): RemoteGateway | undefined {
  return isGatewayUrl(store) ? new RemoteGateway(store.trim(), token?.trim() || undefined) : undefined
}

export class RemoteGateway {
  readonly url: string

  constructor(
    address: string,
    readonly token: string | undefined,
  ) {
    const url = URL.canParse(address) && !/[@?#]/.test(address) ? new URL(address) : undefined
    if (!url)
      throw new Error(
        "a gateway's URL looks like http://host:8086, without options; give its token with --token",
      )
    // The error of fetch would quote the token.
    if (token && /[^ -~]/.test(token)) throw new Error('--token may hold only printable ASCII characters')
    this.url = url.origin + url.pathname.replace(/\/$/, '')
  }

  /** What may pass by itself is `unavailable`. It follows no redirect, which would carry the token elsewhere. */
  async send(path: string, body?: string, method = body === undefined ? 'GET' : 'POST'): Promise<Response> {
    const headers: Record<string, string> = this.token ? { authorization: `Token ${this.token}` } : {}
    const response = await fetch(this.url + path, { method, headers, body, redirect: 'manual' }).catch(
      (error: Error) => {
        const { message, code } = (error.cause ?? error) as NodeJS.ErrnoException
        throw new InfluxError('unavailable', `cannot reach ${this.url}: ${message || code}`)
      },
    )
    if (response.ok) return response
    const { status } = response
    const answer = (await response.json().catch(() => undefined)) as
      | { message?: string; error?: string }
      | undefined
    const message = answer?.message ?? answer?.error ?? `${this.url} answered ${status}: is it a gateway?`
    if (status === 429 || status === 503) throw new InfluxError('unavailable', message)
    throw new RefusalError(status, status === 401 ? `${message}: check --token` : message)
  }
}
