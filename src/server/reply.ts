import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { promisify } from 'node:util'
import { createGzip, gzip, gzipSync } from 'node:zlib'
import type { ApiResponse, Chunks } from '../api/http.js'
import { ignore } from '../compute/scheduling/async.js'

type Chunk = string | Uint8Array

/** Less than this fits one packet, so compressing it gains nothing. */
const TINY_REPLY = 1400
/** Up to this, compressing takes less time than handing the work to another thread. */
const SMALL_REPLY = 128 * 1024
const GZIP_OPTIONS = { level: 1, chunkSize: 64 * 1024 }

const gzipInThread = promisify(gzip)

/** Sends an answer no faster than the caller reads it. If it fails midway, this cuts the connection and rejects. */
export async function reply(response: ServerResponse, answer: ApiResponse, stallMs: number): Promise<void> {
  const { status, body } = answer
  const headers: OutgoingHttpHeaders = { ...answer.headers }
  if (readsRetryAfterAsMilliseconds(response.req)) delete headers['retry-after']

  if (typeof body === 'object' && Symbol.asyncIterator in body) {
    return (answer.isEndless ? sendEndless : sendChunks)(response, status, headers, body, stallMs)
  }
  return sendWhole(response, status, headers, body ?? '', stallMs)
}

async function sendWhole(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: Chunk,
  stallMs: number,
): Promise<void> {
  let payload = body
  if (body.length >= TINY_REPLY) {
    dropStalledReader(response, stallMs)
    if (negotiateGzip(response.req, headers)) {
      payload =
        body.length <= SMALL_REPLY
          ? gzipSync(body, { level: GZIP_OPTIONS.level })
          : await gzipInThread(body, GZIP_OPTIONS)
    }
  }
  if (status !== 204) headers['content-length'] = Buffer.byteLength(payload)
  response.writeHead(status, headers).end(payload)
}

async function sendChunks(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: Chunks,
  stallMs: number,
): Promise<void> {
  const chunks = body[Symbol.asyncIterator]()
  try {
    // Most answers are small, and cost far less as one write than as a pipeline of streams.
    const start: Uint8Array[] = []
    for (let size = 0; size <= SMALL_REPLY; ) {
      const { done, value } = await chunks.next()
      if (done) return await sendWhole(response, status, headers, Buffer.concat(start), stallMs)
      start.push(typeof value === 'string' ? Buffer.from(value) : value)
      size += value.length
    }

    dropStalledReader(response, stallMs)
    const compress = negotiateGzip(response.req, headers)
    response.writeHead(status, headers)
    const source = resume(Buffer.concat(start), chunks, () => cut(response))
    await (compress ? pipeline(source, createGzip(GZIP_OPTIONS), response) : pipeline(source, response))
  } catch (error) {
    cut(response)
    throw error
  } finally {
    await chunks.return?.()
  }
}

/** It is not compressed, which would cost as much again for each of many readers. */
async function sendEndless(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: Chunks,
  stallMs: number,
): Promise<void> {
  dropStalledReader(response, stallMs)
  response.shouldKeepAlive = false
  // Such an answer words its own failures, so it only breaks off when its reader has left.
  await pipeline(body, response.writeHead(status, headers)).catch(ignore)
}

async function* resume(
  start: Chunk,
  rest: AsyncIterator<Chunk>,
  onFailure: () => void,
): AsyncIterable<Chunk> {
  yield start
  try {
    for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value
  } catch (error) {
    onFailure()
    throw error
  }
}

/** HTTP/1.0, which proxies still speak, takes an orderly close for the end of a body; only a reset is an error. */
function cut(response: ServerResponse): void {
  const { socket } = response
  if (socket && !socket.destroyed && response.req.httpVersion === '1.0' && !('encrypted' in socket)) {
    socket.resetAndDestroy()
  }
  response.destroy()
}

/** Silence alone is no fault: the query may still be at work. */
function dropStalledReader(response: ServerResponse, stallMs: number): void {
  response.setTimeout(stallMs, () => {
    if (response.writableLength > 0) cut(response)
  })
}

function negotiateGzip(request: IncomingMessage, headers: OutgoingHttpHeaders): boolean {
  headers.vary = headers.vary ? `${headers.vary}, Accept-Encoding` : 'Accept-Encoding'
  const accepted = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(request.headers['accept-encoding'] ?? '')
  if (accepted) headers['content-encoding'] = 'gzip'
  return accepted
}

/** InfluxDB's JavaScript client would use up its retries within a second. Without the header, it backs off. */
function readsRetryAfterAsMilliseconds(request: IncomingMessage): boolean {
  return request.headers['user-agent']?.startsWith('influxdb-client-js/') === true
}
