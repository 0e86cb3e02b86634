import { InfluxError, messageOf } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import type { ApiRequest } from './http.js'

/** Rejects with a `RangeError` as soon as the output would pass `maxBytes`. */
export type Gunzip = (bytes: Uint8Array, maxBytes: number) => Promise<Uint8Array>

export async function readBody(
  request: ApiRequest,
  limits: Limits,
  gunzip: Gunzip = gunzipWithStreams,
): Promise<Uint8Array> {
  const isGzip = isGzipped(request)
  const bytes = await readAsSent(request, limits)
  if (!isGzip || bytes.length === 0) return bytes
  try {
    return await gunzip(bytes, limits.maxInflatedBytes)
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge('the inflated body', limits, 'maxInflatedBytes')
    throw new InfluxError('invalid', `unable to read data: gzip: ${messageOf(error) || 'invalid data'}`)
  }
}

function isGzipped(request: ApiRequest): boolean {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase()
  // InfluxDB ignores other values, and some clients do put a character set here.
  if (encoding === 'deflate' || encoding === 'br' || encoding === 'zstd' || encoding === 'snappy')
    throw new InfluxError('invalid', `Content-Encoding ${encoding} is not supported: use gzip`)
  return encoding === 'gzip' || encoding === 'x-gzip'
}

async function readAsSent({ body = '', headers }: ApiRequest, limits: Limits): Promise<Uint8Array> {
  const max = limits.maxBodyBytes
  let bytes: Uint8Array | undefined
  if (typeof body === 'string') bytes = new TextEncoder().encode(body)
  else if (ArrayBuffer.isView(body)) bytes = body
  else if (!(Number(headers['content-length']) > max)) bytes = await collect(body, max)
  if (bytes === undefined || bytes.length > max) throw tooLarge('the body', limits, 'maxBodyBytes')
  return bytes
}

/** Gives up, with `undefined`, past `maxBytes`. It leaves the source open, so that a refusal can be sent. */
async function collect(source: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Uint8Array | undefined> {
  const iterator = source[Symbol.asyncIterator]()
  const chunks: Uint8Array[] = []
  let length = 0
  for (let step = await iterator.next(); !step.done; step = await iterator.next()) {
    length += step.value.length
    if (length > maxBytes) return undefined
    chunks.push(step.value)
  }
  if (chunks.length === 1) return chunks[0]
  const bytes = new Uint8Array(length)
  let offset = 0
  for (const chunk of chunks) {
    bytes.set(chunk, offset)
    offset += chunk.length
  }
  return bytes
}

async function gunzipWithStreams(bytes: Uint8Array, maxBytes: number): Promise<Uint8Array> {
  const reader = new Blob([bytes as Uint8Array<ArrayBuffer>])
    .stream()
    .pipeThrough(new DecompressionStream('gzip'))
    .getReader()
  const inflated = await collect({ [Symbol.asyncIterator]: () => ({ next: () => reader.read() }) }, maxBytes)
  if (inflated !== undefined) return inflated
  await reader.cancel()
  throw new RangeError('the output is too large')
}

export function tooLarge(what: string, limits: Limits, name: keyof Limits): InfluxError {
  return new InfluxError('request too large', overLimit(what, limits, name))
}

export function parseJson(text: string, limits: Limits): unknown {
  checkJsonDepth(text, limits)
  try {
    return JSON.parse(text)
  } catch (error) {
    throw new InfluxError('invalid', `failed to decode the request's JSON: ${messageOf(error)}`)
  }
}

export function checkJsonDepth(text: string, limits: Limits): void {
  let depth = 0
  let isInString = false
  for (let at = 0; at < text.length; at++) {
    const char = text[at]
    if (char === '"') isInString = !isInString
    else if (isInString) at += char === '\\' ? 1 : 0
    else if (char === ']' || char === '}') depth--
    else if ((char === '[' || char === '{') && ++depth > limits.maxJsonDepth)
      throw new InfluxError('invalid', overLimit("the JSON's nesting", limits, 'maxJsonDepth'))
  }
}
