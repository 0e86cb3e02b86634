import { expect, onTestFinished, vi } from 'vitest'
import { startTestGateway, TOKEN } from '../support/gateway.js'

export function withMirror(store: string, options: Record<string, string | number>) {
  return `${store}${store.includes('?') ? '&' : '?'}${new URLSearchParams(options as Record<string, string>)}`
}

export function clientOf(url: string, authorization = `Token ${TOKEN}`) {
  const send = (path: string, init: RequestInit = {}) =>
    fetch(url + path, { method: 'POST', ...init, headers: { authorization, ...init.headers } })
  const report = async () => (await send('/api/v2/mirror', { method: 'GET' })).json()
  return {
    send,
    report,
    write: (parameters: string, body: string) => send(`/write?${parameters}`, { body }),
    influxql: async (db: string, q: string) =>
      (await send('/query?epoch=ns', { body: new URLSearchParams({ db, q }) })).text(),
    flux: (body: string) =>
      send('/api/v2/query?org=acme', { body, headers: { 'content-type': 'application/vnd.flux' } }),
    /** The report, once it matches. */
    reports: (expected: object) =>
      vi.waitFor(
        async () => {
          const seen = await report()
          expect(seen).toMatchObject(expected)
          return seen
        },
        { timeout: 30_000, interval: 100 },
      ),
  }
}

/** A gateway for one test, with a client that has the operator's token. */
export async function gatewayFor(store?: string, options?: Parameters<typeof startTestGateway>[1]) {
  const gateway = await startTestGateway(store, options)
  onTestFinished(gateway.close)
  return { ...gateway, ...clientOf(gateway.url) }
}
