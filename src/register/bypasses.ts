// A program may reach a redirected server with code that cannot be replaced. Its data would then be split between the
// server and the store, so this watches for such requests. It never changes one.
import { subscribe } from 'node:diagnostics_channel'
import type { ClientRequest } from 'node:http'
import type { Redirects } from './redirects.js'

export function warnOfBypasses(redirects: Redirects): void {
  if (redirects.isEmpty) return
  subscribe('http.client.request.start', (message) => {
    const { request } = message as { request: ClientRequest }
    redirects.noteRequest(`${request.protocol}//${request.getHeader('host')}${request.path}`)
  })
  // This is `fetch`.
  subscribe('undici:request:create', (message) => {
    const { request } = message as { request: { origin: string; path: string } }
    redirects.noteRequest(`${request.origin}${request.path}`)
  })
}
