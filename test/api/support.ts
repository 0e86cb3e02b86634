import { createApi } from '../../src/api/handler.js'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { memoryDatabase } from '../support/database.js'

export const OPERATOR_TOKEN = 'secret'

export const permission = (action, type, id?) => ({ action, resource: { type, id } })

export async function textOf(body) {
  if (body === undefined || typeof body === 'string') return body ?? ''
  const parts = []
  for await (const chunk of body instanceof Uint8Array ? [body] : body) parts.push(Buffer.from(chunk))
  return Buffer.concat(parts).toString()
}

/** The handler as a gateway sets it up, with shorthands that call it as the operator unless given a token. */
export function testApi(options = {}, db = memoryDatabase()) {
  const api = createApi(db, { operatorToken: OPERATOR_TOKEN, organization: 'acme', ...options })

  async function send(line, { token = OPERATOR_TOKEN, json, body, headers, signal } = {}) {
    const [method, url] = line.split(' ')
    const response = await api.handle({
      method,
      url,
      headers: { authorization: token === null ? undefined : `Token ${token}`, ...headers },
      body: json === undefined ? body : JSON.stringify(json),
      signal,
    })
    const text = await textOf(response.body)
    const isJson = response.headers['content-type']?.startsWith('application/json')
    return { ...response, text, json: isJson ? JSON.parse(text) : undefined }
  }

  async function created(path, json, token?) {
    const response = await send(`POST /api/v2/${path}`, { json: { orgID: ORGANIZATION_ID, ...json }, token })
    if (response.status !== 201) throw new Error(`${response.status} ${response.text}`)
    return response.json
  }

  return {
    api,
    db,
    send,
    created,
    bucket: (name) => created('buckets', { name }),
    token: (permissions, by?) => created('authorizations', { permissions }, by),
    write: (bucket, body, token?) => send(`POST /api/v2/write?org=acme&bucket=${bucket}`, { body, token }),
    flux: (query, token?) => send('POST /api/v2/query?org=acme', { json: { query }, token }),
    influxql: (db, q, token?) => send(`POST /query?${new URLSearchParams({ db, q })}`, { token }),
  }
}
