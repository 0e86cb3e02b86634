// The gateway that InfluxData's own suites run against.
import { randomHex } from '../../src/model/ids.js'
import { ORG, startTestGateway, TOKEN } from '../../test/support/gateway.js'

export const IN_MEMORY = 'sqlite::memory:'

export interface Target {
  send(method: string, path: string, body?: string | object, accept?: string): Promise<Response>
  /** As `send`, but anything other than a success is thrown. Gives the answer's text. */
  demand(method: string, path: string, body?: string | object): Promise<string>
  /** Gives its id. */
  createBucket(name: string): Promise<string>
  deleteBucket(id: string): Promise<void>
  /** Deletes the buckets that were made here, and stops. */
  close(): Promise<void>
}

/** On IoTDB, a node of its own keeps the run apart from whatever else is there. */
function isolated(store: string): string {
  const url = new URL(store)
  if (url.protocol === 'sqlite:' || url.pathname.length > 1) return store
  url.pathname = `/root.influx_tests.t${randomHex(6)}`
  return url.href
}

export async function startTarget(store: string): Promise<Target> {
  const gateway = await startTestGateway(isolated(store))
  const send: Target['send'] = (method, path, body, accept = '*/*') => {
    const isJson = typeof body === 'object'
    return fetch(gateway.url + path, {
      method,
      headers: {
        accept,
        authorization: `Token ${TOKEN}`,
        'content-type': isJson ? 'application/json' : 'text/plain',
      },
      body: isJson ? JSON.stringify(body) : body,
    })
  }
  const demand: Target['demand'] = async (method, path, body) => {
    const response = await send(method, path, body)
    const text = await response.text()
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`)
    return text
  }
  const orgID: string = JSON.parse(await demand('GET', `/api/v2/orgs?org=${ORG}`)).orgs[0].id
  const buckets = new Set<string>()
  const deleteBucket = async (id: string): Promise<void> => {
    buckets.delete(id)
    await demand('DELETE', `/api/v2/buckets/${id}`)
  }
  return {
    send,
    demand,
    deleteBucket,
    async createBucket(name: string): Promise<string> {
      const { id } = JSON.parse(await demand('POST', '/api/v2/buckets', { name, orgID }))
      buckets.add(id)
      return id
    },
    async close(): Promise<void> {
      try {
        for (const id of buckets) await deleteBucket(id)
      } finally {
        await gateway.close()
      }
    },
  }
}
