import { once } from 'node:events'
import { createServer, type ServerResponse } from 'node:http'
import { createServer as createSecureServer } from 'node:https'

export interface Received {
  readonly method: string
  readonly url: string
  /** Under their names as sent. */
  readonly headers: Record<string, string>
  readonly body: string
}

/** A server on loopback that keeps each request. By default it answers 200 with an empty body. */
export async function startReceiver(
  answer: (request: Received, response: ServerResponse) => unknown = (_, response) => response.end(),
  { host = '127.0.0.1', tls = undefined } = {},
) {
  const received: Received[] = []
  const server = tls ? createSecureServer(tls) : createServer()
  server.on('request', async (request, response) => {
    const { method, url, rawHeaders } = request
    const pairs = rawHeaders.flatMap((name, at) =>
      at % 2 ? [] : [[name, Buffer.from(rawHeaders[at + 1], 'latin1').toString()]],
    )
    const body = Buffer.concat(await request.toArray()).toString()
    received.push({ method, url, headers: Object.fromEntries(pairs), body })
    answer(received.at(-1), response)
  })
  await once(server.listen(0, host), 'listening')
  const { port } = server.address() as { port: number }
  const place = `${host.includes(':') ? `[${host}]` : host}:${port}`
  const close = () => {
    server.closeAllConnections()
    return new Promise<void>((resolve) => server.close(() => resolve()))
  }
  return { url: `${tls ? 'https' : 'http'}://${place}`, place, port, received, close }
}
