// What the client needs of Node before the engine loads. For a page, the `browser` field of package.json names
// platform.browser.ts instead.
import { STATUS_CODES } from 'node:http'
import { type ChunkCombiner, type ClientOptions, Log, type Transport } from '@influxdata/influxdb-client'
import type { StoreUrl } from '../open/store-url.js'
import { IllegalArgumentError } from '../open/upstream.js'

/** Node has every driver. */
export function requireSupported(_url: StoreUrl): void {}

/** Upstream's own refusal would name no store's scheme, and would repeat the URL with any password in it. */
export function requireHttp(options: ClientOptions): void {
  if (typeof options?.url !== 'string' || options.transport || options.proxyUrl) return
  if (/^\s*https?:/i.test(options.url)) return
  throw new IllegalArgumentError(
    'Unsupported protocol: start the URL with iotdb://, iotdbs://, iotdb+http://, iotdb+https:// or sqlite:, ' +
      'or with http:// or https:// for a gateway or an InfluxDB',
  )
}

/** The first request opens the store, and with it the scheduler. */
export function startTasksIfAsked({ options }: StoreUrl, transport: Transport): void {
  if (options.runTasks)
    transport
      .request('/ping', '', { method: 'GET' })
      .catch((error: unknown) => Log.error('cannot run tasks', error))
}

export function statusText(status: number): string {
  return STATUS_CODES[status] ?? ''
}

/** Always a Buffer, as upstream's transport gives. */
export function bytesOf(chunk: string | Uint8Array): Uint8Array {
  return typeof chunk === 'string'
    ? Buffer.from(chunk)
    : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
}

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array {
  return Buffer.concat(chunks)
}

export const chunkCombiner: ChunkCombiner = {
  concat: (first, second) => Buffer.concat([first, second]),
  copy: (chunk, start, end) => Buffer.from(chunk.subarray(start, end)),
  toUtf8String: (chunk, start, end) => (chunk as Buffer).toString('utf8', start, end),
}
