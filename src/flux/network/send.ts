// The one way by which a query's requests leave. Call it only within `Context.wait`, which runs it once however often
// the evaluation is repeated, and declare the function with `sending`.
import { sha256 } from '@noble/hashes/sha2'
import { bytesToHex } from '@noble/hashes/utils'
import { entryOf } from '../../compute/collections/collections.js'
import { FluxError } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import { bytesOf } from '../values/bytes.js'
import { exchange } from './client.js'
import { type OutgoingRequest, parseUrl, placeOf, type Reply } from './request.js'

/** How often each run has sent a request, by its digest. */
const timesSent = new WeakMap<Context, Map<string, number>>()

export async function send(context: Context, request: OutgoingRequest): Promise<Reply> {
  const { network = { allowList: [] }, limits, signal, isExplaining } = context.environment
  if (isExplaining) throw new FluxError('explain sends no request, and the plan depends on this one')
  return exchange(withIdempotencyKey(context, request), network, limits, signal)
}

/** The text at a URL. An error page is not taken for it. */
export async function download(context: Context, url: string): Promise<string> {
  const { status, body } = await send(context, { method: 'GET', url })
  if (status >= 200 && status < 300) return new TextDecoder().decode(body)
  throw new FluxError(`${placeOf(parseUrl(url))} answered with status ${status}`)
}

/**
 * The key follows from what is sent, not from its place in the run: a repeated run may find more rows, and a receiver
 * would drop a new notification that came under an old key. Equal requests of one run are numbered.
 */
function withIdempotencyKey(context: Context, request: OutgoingRequest): OutgoingRequest {
  const { run } = context.environment
  const { method, url, headers = [], body = new Uint8Array() } = request
  if (run === undefined || method === 'GET') return request
  const subject = bytesOf(JSON.stringify([run.taskId, String(run.scheduledFor), method, url]))
  const digest = bytesToHex(sha256.create().update(subject).update(body).digest()).slice(0, 32)
  const counts = entryOf(timesSent, context, () => new Map<string, number>())
  const count = (counts.get(digest) ?? 0) + 1
  counts.set(digest, count)
  // It comes first, so that a key which the query gives wins.
  return { ...request, headers: [['Idempotency-Key', `${digest}-${count}`], ...headers] }
}
