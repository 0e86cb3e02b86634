// What a side has answered, kept in memory for as long as it is small.

import { asInfluxError, statusOf } from '../api/errors.js'
import type { ApiResponse } from '../api/http.js'
import { logTextOf } from '../model/quoting-error.js'

export interface Answer {
  readonly status: number
  readonly type: string
  /** The server's, if it has said it. */
  readonly version?: string
  /** Absent if it was too large to keep. */
  readonly body?: Buffer
  /** Spent waiting for the side, and not for whoever read its answer. */
  readonly milliseconds: number
  /** Why it failed, without the sender's data. Absent if only the body says so. */
  readonly forLog?: string
}

const MOST_KEPT_BYTES = 4 * 1024 * 1024
const LONGEST_COMPLAINT = 500
/** InfluxQL and Flux can fail after a status of success: in JSON, MessagePack, CSV and annotated CSV. */
const ERROR_IN_BODY = /"error": ?"|\xa5error|^error\r?$|^,error,reference\r?$/m

/** Never rejects. It reads all of the answer, since a query that writes stops when its reader does. */
export async function answerOf(ask: () => Promise<ApiResponse>): Promise<Answer> {
  return new Promise((resolve) => {
    const read = async (): Promise<void> => {
      for await (const _ of (await watched(ask, resolve)).body);
    }
    read().catch(() => {})
  })
}

/** Passes a response on as it comes, and calls `onEnd` once, however it ends. */
export async function watched(
  ask: () => ApiResponse | Promise<ApiResponse>,
  onEnd: (answer: Answer) => void,
): Promise<ApiResponse & { readonly body: AsyncIterable<Uint8Array> }> {
  let askedAt = performance.now()
  let response: ApiResponse
  try {
    response = await ask()
  } catch (error) {
    onEnd(failureOf(error))
    throw error
  }
  const { status, headers, body = '', error } = response
  async function* chunks(): AsyncGenerator<Uint8Array> {
    let kept: Uint8Array[] | undefined = []
    let size = 0
    let milliseconds = 0
    let answer: Answer = { status: 503, type: '', milliseconds, forLog: 'the caller left before the end' }
    try {
      for await (const part of typeof body === 'string' || ArrayBuffer.isView(body) ? [body] : body) {
        milliseconds += performance.now() - askedAt
        const chunk = typeof part === 'string' ? Buffer.from(part) : part
        size += chunk.length
        if (size > MOST_KEPT_BYTES) kept = undefined
        kept?.push(chunk)
        yield chunk
        askedAt = performance.now()
      }
      milliseconds += performance.now() - askedAt
      const type = headers['content-type'] ?? ''
      answer = {
        status,
        type,
        version: headers['x-influxdb-version'],
        body: kept && Buffer.concat(kept),
        milliseconds,
        forLog: error && logTextOf(error),
      }
    } catch (thrown) {
      answer = failureOf(thrown)
      throw thrown
    } finally {
      onEnd(answer)
    }
  }
  return { ...response, body: chunks() }
}

function failureOf(thrown: unknown): Answer {
  const error = asInfluxError(thrown)
  const body = Buffer.from(JSON.stringify({ message: error.message }))
  return {
    status: statusOf(error),
    type: 'application/json',
    body,
    milliseconds: 0,
    forLog: logTextOf(error),
  }
}

export function hasSucceeded({ status, body }: Answer): boolean {
  return status < 300 && !ERROR_IN_BODY.test(body?.toString('latin1') ?? '')
}

/** Whether the same request may succeed later. */
export function isPassing({ status }: Answer): boolean {
  return status === 429 || (status >= 502 && status <= 504)
}

/** Some points were refused, and the rest stored. */
export function isPartialWrite({ status, body }: Answer): boolean {
  return (status === 400 || status === 422) && body?.includes('partial write') === true
}

/** The side's own words for a failure. They may quote data. */
export function complaintOf({ status, body, forLog }: Answer): string {
  const text = body?.toString() ?? forLog ?? ''
  const [, quoted] = /"(?:message|error)": ?("(?:[^"\\]|\\.)*")/.exec(text) ?? []
  const words = quoted?.slice(1, -1).replace(/\\(["\\])/g, '$1') ?? text.replace(/\s+/g, ' ').trim()
  return `${status >= 300 ? `${status} ` : ''}${words}`.slice(0, LONGEST_COMPLAINT)
}
