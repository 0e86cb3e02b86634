// Posts text with Node's own HTTP client. The browser's build takes http.browser.ts instead.
// Every request carries IoTDB's password, so it passes nothing that the application has set up for its own
// requests: no HTTP library, no global `fetch`, and no proxy that could read it.
import http, { type IncomingMessage } from 'node:http'
import https from 'node:https'

export interface TextRequest {
  readonly url: string
  readonly body: string
  readonly headers: Readonly<Record<string, string>>
  readonly signal: AbortSignal
}

export interface TextResponse {
  readonly status: number
  readonly text: string
}

/**
 * Node's global agent may be a proxy's. That is harmless only with TLS, which a proxy passes on unread.
 * Idle connections are closed as soon as the global agent's, long before IoTDB would close them.
 */
const DIRECT = new http.Agent({ keepAlive: true, timeout: 5000 })

/** Fails only if no whole answer comes, whatever its status. It follows no redirect. */
export async function postText({ url, body, headers, signal }: TextRequest): Promise<TextResponse> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const options = { method: 'POST', headers, signal }
    const request = url.startsWith('https:')
      ? https.request(url, options, resolve)
      : http.request(url, { ...options, agent: DIRECT }, resolve)
    // A host with several addresses fails with an AggregateError, whose own message is empty.
    request.on('error', (error) => reject(error instanceof AggregateError ? error.errors[0] : error))
    request.end(body)
  })
  const chunks: Buffer[] = []
  for await (const chunk of response) chunks.push(chunk)
  return { status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() }
}
