// Works out how many bytes of URL and headers Node holds for one connection, which its parser does not tell. They
// are the head of a request that is still arriving, and whatever has arrived but belongs to no head or body yet.
// The parser also keeps its buffers after a request, so a connection counts with the most that it has held.
import type { IncomingMessage } from 'node:http'

/** Of one request's URL and headers. Dashboards put long InfluxQL in the URL. */
export const MAX_HEAD_BYTES = 256 * 1024

const BLANK_LINE = '\r\n\r\n'

export class HeadMeter {
  /** The latest request, until it has arrived whole. */
  #arriving: { readonly request: IncomingMessage; readonly headBytes: number } | undefined
  /** The start of the next head, or of the headers that may follow a chunked body. Negative while a body is due. */
  #unclaimed = 0
  #mostBytes = 0
  #openAnswers = 0

  /** A whole request that is being answered counts against the limits of requests in flight instead. */
  get heldBytes(): number {
    return this.#openAnswers > 0 && this.#arriving === undefined ? this.#currentBytes : this.#mostBytes
  }

  /** Whether the caller is in the middle of a head, and would take whatever it reads next for its answer. */
  get awaitsAnswer(): boolean {
    return this.#openAnswers === 0 && this.#arriving === undefined && this.#unclaimed > 0
  }

  get #currentBytes(): number {
    return (this.#arriving?.headBytes ?? 0) + within(this.#unclaimed, MAX_HEAD_BYTES)
  }

  noteRequest(request: IncomingMessage): void {
    const headBytes = headBytesOf(request)
    this.#arriving = { request, headBytes }
    this.#unclaimed -= headBytes + Number(request.headers['content-length'] ?? 0)
    if (request.headers['transfer-encoding'] !== undefined) this.#claimPartsOf(request)
    this.#openAnswers++
    this.#mostBytes = Math.max(this.#mostBytes, headBytes)
  }

  noteAnswer(): void {
    this.#openAnswers--
  }

  /** To be called for each chunk of the connection, after Node's parser has read it. */
  noteChunk(chunk: Buffer): void {
    this.#unclaimed += chunk.length
    if (this.#arriving?.request.complete) {
      // The rest of this chunk begins the next head. Only a body of a stated length does not end in a blank line.
      const hasLength = this.#arriving.request.headers['content-length'] !== undefined
      const rest = hasLength ? this.#unclaimed : bytesAfterBlankLine(chunk)
      this.#unclaimed = within(rest, chunk.length)
      this.#arriving = undefined
    }
    this.#mostBytes = Math.max(this.#mostBytes, this.#currentBytes)
  }

  /** A listener for `data` would set the body flowing before its route is ready to read it. */
  #claimPartsOf(request: IncomingMessage): void {
    const push = request.push.bind(request)
    request.push = (part: Buffer | null): boolean => {
      if (part !== null) this.#unclaimed = Math.min(this.#unclaimed, 0) - part.length
      return push(part)
    }
  }
}

/** As it is usually written: with ": " after each header's name, and a line break after its value. */
function headBytesOf({ method, url, rawHeaders }: IncomingMessage): number {
  const firstLine = `${method} ${url} HTTP/1.1`
  return rawHeaders.reduce((sum, text) => sum + text.length + 2, firstLine.length + BLANK_LINE.length)
}

function bytesAfterBlankLine(chunk: Buffer): number {
  const at = chunk.lastIndexOf(BLANK_LINE)
  return at < 0 ? chunk.length : chunk.length - at - BLANK_LINE.length
}

function within(bytes: number, most: number): number {
  return Math.max(0, Math.min(bytes, most))
}
