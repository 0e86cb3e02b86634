import { expect, onTestFinished } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'

export const PATIENCE = { timeout: 30_000, interval: 20 }

/** A range that does not move, so that `_start` and `_stop` are the same in every run. */
export const fluxOf = (bucket, rest = '') =>
  `from(bucket: "${bucket}") |> range(start: 0, stop: 2100-01-01) ${rest}`

export async function gatewayOn(store?, options?) {
  const gateway = await startTestGateway(store, options)
  onTestFinished(gateway.close)
  async function call(request: string, body?, token = TOKEN) {
    const [method, path] = request.split(' ')
    const response = await fetch(gateway.url + path, {
      method,
      headers: { authorization: `Token ${token}` },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    })
    const text = await response.text()
    expect(response.ok, text).toBe(true)
    return text && JSON.parse(text)
  }
  return {
    ...gateway,
    call,
    clientFor: (token = TOKEN) => new InfluxDB({ url: gateway.url, token }),
    write: (bucket, lines) => call(`POST /api/v2/write?org=a&bucket=${bucket}`, lines),
    async tokenFor(...buckets) {
      const { orgID } = await call('GET /api/v2/caller')
      const ids = await Promise.all(buckets.map(async (name) => (await gateway.db.buckets.byName(name)).id))
      const permissions = ids.map((id) => ({ action: 'read', resource: { type: 'buckets', id } }))
      return call('POST /api/v2/authorizations', { orgID, permissions })
    },
  }
}

/** Reads a live query in the background until the test ends. `ended` gives its error. */
export function watch(client, query) {
  const controller = new AbortController()
  const updates = []
  const ended = (async () => {
    for await (const update of client.live({ ...query, signal: controller.signal })) updates.push(update)
  })().catch((error) => error)
  const stop = () => {
    controller.abort()
    return ended
  }
  onTestFinished(() => stop().then())
  return {
    updates,
    ended,
    stop,
    rows: () => expect.poll(() => updates.at(-1)?.rows, PATIENCE),
    values: (column = '_value') =>
      expect.poll(() => updates.at(-1)?.rows.map((row) => row[column]), PATIENCE),
  }
}

/** Waits until writers in every process leave stamps for the bucket, or until none does. */
export async function viewersOf(db, bucket, count) {
  const current = async () => Object.keys((await db.buckets.byName(bucket)).viewers ?? {}).length
  await expect.poll(current, PATIENCE).toBe(count)
  await db.buckets.settle()
}
