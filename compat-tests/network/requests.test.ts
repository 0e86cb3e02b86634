// The requests that Flux sends, and its answers, against those that InfluxDB 2.9.1 gave. record.ts renews them.
import { readFileSync } from 'node:fs'
import { afterAll, expect, test } from 'vitest'
import { startTestGateway, TOKEN } from '../../test/support/gateway.js'
import { difference } from '../conformance/compare.mjs'
import { exchangeOf } from './exchange.js'
import { QUERIES } from './queries.js'

const lines = readFileSync(new URL('recorded.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
const RECORDED = new Map(lines.map((line) => JSON.parse(line)).map((recorded) => [recorded.name, recorded]))

const gateway = await startTestGateway('sqlite::memory:?allowHosts=127.0.0.1')
afterAll(() => gateway.close())

/** InfluxDB keeps its connections, and tells the target of a redirect the former URL, which may be a secret. */
function asWeSend({ headers: { Referer: _, ...headers }, ...request }) {
  return { ...request, headers: { ...headers, Connection: 'close' } }
}

test.each(Object.entries(QUERIES))('%s', async (name, flux) => {
  const [ours, recorded] = [await exchangeOf(flux, { url: gateway.url, token: TOKEN }), RECORDED.get(name)]
  // InfluxDB gives scraped metrics in the order of a hash table.
  const step = { flux, unordered: flux.includes('scrape') ? 'tables' : undefined }
  expect(difference(step, recorded, ours)).toBeUndefined()
  expect(ours.requests).toEqual(recorded.requests.map(asWeSend))
})
