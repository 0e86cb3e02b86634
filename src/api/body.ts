import { InfluxError, messageOf } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import type { Capacity } from './capacity.js'
import type { ApiRequest } from './http.js'
import type { Turn } from './turn.js'

/** Rejects with a `RangeError` as soon as the output would pass `maxBytes`. */
export type Gunzip = (bytes: Uint8Array, maxBytes: number) => Promise<Uint8Array>

/** These never wait behind large ones. The limits on requests in flight bound their total. */
const SMALL_BODY_BYTES = 1024 * 1024

/** Reads bodies within the limits on each one and on all of them together. */
export class BodyReader {
  constructor(
    private readonly limits: Limits,
    private readonly gates: Capacity['gates'],
    private readonly gunzip: Gunzip = gunzipWithStreams,
  ) {}

  async read(request: ApiRequest, turn: Turn, isDocument: boolean): Promise<Uint8Array> {
    const { limits } = this
    const tighter = (name: keyof Limits): keyof Limits =>
      isDocument && limits.maxDocumentBytes < limits[name] ? 'maxDocumentBytes' : name
    const isGzip = isGzipped(request)
    const bytes = await this.#receive(request, turn, tighter('maxBodyBytes'))
    return isGzip && bytes.length > 0 ? this.#inflate(bytes, turn, tighter('maxInflatedBytes')) : bytes
  }

  async #receive({ body = '', headers }: ApiRequest, turn: Turn, limit: keyof Limits): Promise<Uint8Array> {
    const max = this.limits[limit]
    const expected = Number(headers['content-length']) || max
    let bytes: Uint8Array | undefined
    if (typeof body === 'string') bytes = new TextEncoder().encode(body)
    else if (ArrayBuffer.isView(body)) bytes = body
    else if (expected <= max)
      bytes = await collect(body, max, async () =>
        turn.atEnd(await this.gates.sent.enter(turn.signal, expected)),
      )
    if (bytes === undefined || bytes.length > max) throw tooLarge('the body', this.limits, limit)
    return bytes
  }

  async #inflate(bytes: Uint8Array, turn: Turn, limit: keyof Limits): Promise<Uint8Array> {
    const max = this.limits[limit]
    // Gzip ends with the inflated size, but only with that of the last file if several were joined.
    const stated = bytes.subarray(-4).reduceRight((size, byte) => size * 256 + byte, 0)
    for (const size of new Set([Math.min(Math.max(stated, SMALL_BODY_BYTES), max), max])) {
      const leave = size > SMALL_BODY_BYTES ? await this.gates.inflated.enter(turn.signal, size) : undefined
      try {
        const inflated = await this.gunzip(bytes, size)
        if (leave) turn.atEnd(leave)
        return inflated
      } catch (error) {
        leave?.()
        if (!(error instanceof RangeError))
          throw new InfluxError('invalid', `unable to read data: gzip: ${messageOf(error) || 'invalid data'}`)
      }
    }
    throw tooLarge('the inflated body', this.limits, limit)
  }
}

function isGzipped(request: ApiRequest): boolean {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase()
  // InfluxDB ignores other values, and some clients do put a character set here.
  if (encoding === 'deflate' || encoding === 'br' || encoding === 'zstd' || encoding === 'snappy')
    throw new InfluxError('invalid', `Content-Encoding ${encoding} is not supported: use gzip`)
  return encoding === 'gzip' || encoding === 'x-gzip'
}

/** Gives up, with `undefined`, past `maxBytes`. It leaves the source open, so that a refusal can be sent. */
async function collect(
  source: AsyncIterable<Uint8Array>,
  maxBytes: number,
  makeRoom?: () => Promise<void>,
): Promise<Uint8Array | undefined> {
  const iterator = source[Symbol.asyncIterator]()
  const chunks: Uint8Array[] = []
  let length = 0
  for (let step = await iterator.next(); !step.done; step = await iterator.next()) {
    length += step.value.length
    if (length > maxBytes) return undefined
    if (length > SMALL_BODY_BYTES && length - step.value.length <= SMALL_BODY_BYTES) await makeRoom?.()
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
