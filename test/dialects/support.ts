import { once } from 'node:events'
import { connect } from 'node:net'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { readLines } from '../support/database.js'
import { ORG, startTestGateway, TOKEN } from '../support/gateway.js'
import { withUniquePrefix } from '../support/iotdb.js'

export const basic = (password: string) => `Basic ${btoa(`root:${password}`)}`

const { IOTDB_URL } = process.env

/** A gateway with a telnet port, for the running test. Its store is on SQLite, unless `IOTDB_URL` names a server. */
export async function openGateway(
  store = IOTDB_URL ? withUniquePrefix(IOTDB_URL) : 'sqlite::memory:',
  options = {},
) {
  const gateway = await startTestGateway(store, { telnetPort: 0, ...options })
  onTestFinished(() => gateway.close())
  const telnetPort = gateway.logs.find(({ message }) => message === 'listening for telnet').port as number

  /** A GET without a body. A body that is neither text nor bytes is sent as JSON. */
  async function send(path: string, body?: unknown, headers: object = { authorization: basic(TOKEN) }) {
    const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array
    const response = await fetch(gateway.url + path, {
      method: body === undefined ? 'GET' : 'POST',
      headers,
      body: isRaw ? body : JSON.stringify(body),
    })
    const text = await response.text()
    const isJson = response.headers.get('content-type')?.includes('json')
    return { status: response.status, text, json: isJson ? JSON.parse(text) : undefined }
  }
  const manage = (path: string, body?: unknown) => send(path, body, { authorization: `Token ${TOKEN}` })

  return {
    ...gateway,
    telnetPort,
    send,
    manage,

    /** Each stored value as `measurement,tags field=value time`. */
    async lines(bucketName: string) {
      const bucket = await gateway.db.buckets.byName(bucketName)
      return bucket === undefined ? [] : readLines(gateway.db, bucket)
    },

    /** A token with one right to one bucket, which is created. */
    async tokenFor(action: 'read' | 'write', name: string) {
      const { buckets } = gateway.db
      const { id } = (await buckets.byName(name)) ?? (await buckets.create({ name, retentionSeconds: 0 }))
      const orgID = (await manage(`/api/v2/orgs?org=${ORG}`)).json.orgs[0].id
      const permissions = [{ action, resource: { type: 'buckets', id, orgID } }]
      return (await manage('/api/v2/authorizations', { orgID, permissions })).json
    },

    /** Sends the text, closes, and gives the replies, by when every line has been stored. */
    async telnet(...pieces: (string | Uint8Array)[]) {
      const socket = connect(telnetPort, '127.0.0.1').setNoDelay()
      const replies = socket.toArray()
      for (const piece of pieces) await new Promise((resolve) => socket.write(piece, resolve))
      socket.end()
      return Buffer.concat(await replies)
        .toString()
        .split('\n')
        .slice(0, -1)
    },

    async webSocket(path = '/ws') {
      const socket = new WebSocket(`${gateway.url.replace('http', 'ws')}${path}`)
      await once(socket, 'open')
      async function exchange(frame: string | Uint8Array) {
        socket.send(frame)
        return String((await once(socket, 'message'))[0])
      }
      const ask = async (action: string, args = {}) =>
        JSON.parse(await exchange(JSON.stringify({ action, args: { req_id: 1, ...args } })))
      return { socket, exchange, ask }
    },
  }
}
