// Starts a gateway with two workers, and talks to each of them on connections that are known to be its own.
import { once } from 'node:events'
import { type ClientRequest, type IncomingMessage, request } from 'node:http'
import { connect, type Socket } from 'node:net'
import { text } from 'node:stream/consumers'
import { onTestFinished, vi } from 'vitest'
import { type SpawnOptions, spawnGateway, TOKEN } from './gateway.js'

export const PATIENCE = { timeout: 50_000, interval: 10 }

export interface Answer {
  readonly status?: number
  readonly text: string
}

export async function answerTo(sent: ClientRequest): Promise<Answer> {
  const [response]: IncomingMessage[] = await once(sent, 'response')
  return { status: response.statusCode, text: await text(response) }
}

export async function spawnWorkers(store: string, { flags = [], env }: SpawnOptions = {}) {
  const gateway = await spawnGateway(store, {
    flags: ['--workers', '2', '--log-level', 'debug', ...flags],
    env,
  })
  onTestFinished(async () => void (await gateway.close('SIGKILL')))
  const logged = (message: string) => gateway.logs.filter((entry) => entry.message === message)
  let probes = 0

  function start(socket: Socket, method: string, path: string, headers = {}): ClientRequest {
    const always = { authorization: `Token ${TOKEN}`, connection: 'keep-alive' }
    const options = { method, headers: { ...always, ...headers }, createConnection: () => socket }
    return request(`${gateway.url}${path}`, options).on('error', () => {})
  }

  /** The log tells which worker has answered a connection's first request. */
  async function connectTo(pid: number): Promise<Socket> {
    for (;;) {
      const socket = connect(Number(new URL(gateway.url).port), '127.0.0.1').on('error', () => {})
      const path = `/probe-${++probes}`
      socket.write(`HEAD ${path} HTTP/1.1\r\nHost: a\r\n\r\n`)
      await once(socket, 'data')
      const { worker } = await vi.waitUntil(() => gateway.logs.find((entry) => entry.path === path), PATIENCE)
      if (worker === pid) return socket
      socket.destroy()
    }
  }

  function workerOf(pid: number) {
    const begin = async (method: string, path: string, headers = {}) =>
      start(await connectTo(pid), method, path, headers)
    async function ask(path: string, body?: string): Promise<Answer> {
      const sent = await begin(body === undefined ? 'GET' : 'POST', path)
      return answerTo(sent.end(body)).finally(() => sent.destroy())
    }
    return {
      pid,
      connect: () => connectTo(pid),
      begin,
      ask,
      write: (lines: string) => ask('/write?db=b', lines),
      /** A write that lacks its last byte, and so keeps its place until it is finished. */
      async beginWrite(lines = 'm v=1') {
        const sent = await begin('POST', '/write?db=b', { 'content-length': lines.length + 1 })
        const answer = answerTo(sent)
        answer.catch(() => {})
        sent.write(lines)
        return { answer, finish: () => void sent.end('\n') }
      },
    }
  }

  await vi.waitUntil(() => logged('store ready').length > 0, PATIENCE)
  const [one, other] = logged('worker started').map(({ worker }) => workerOf(worker as number))
  return { ...gateway, logged, workerOf, one, other }
}
