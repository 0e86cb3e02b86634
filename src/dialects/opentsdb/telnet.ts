import type { Api } from '../../api/http.js'
import { bucketForWrite } from '../../api/write-target.js'
import { type Failure, ingest } from '../common/ingest.js'
import { VERSION } from './metadata.js'
import { NumberError, OPENTSDB } from './protocols.js'

const PUT = new TextEncoder().encode('put ')
const MAX_VERB_BYTES = 100

const REPLIES: ReadonlyMap<string, string> = new Map([
  [
    'version',
    `net.opentsdb ${VERSION.version} built at revision ${VERSION.short_revision} (${VERSION.repo_status})\n` +
      `Built on 1970/01/01 00:00:00 +0000 by ${VERSION.user}@${VERSION.host}:${VERSION.repo}`,
  ],
  ['help', 'available commands: dropcaches exit help put stats version'],
  ['dropcaches', 'Caches dropped.'],
  ['stats', 'stats: not supported: the gateway serves /metrics over HTTP'],
  ['put', 'put: illegal argument: not enough arguments (need least 4, got 0)'],
])

/** Each line is trimmed, and not empty. */
export function isPut(line: Uint8Array): boolean {
  return PUT.every((byte, at) => line[at] === byte)
}

/** The reply to a line that is not a `put`, or undefined for `exit`, which closes the connection. */
export function replyToCommand(line: Uint8Array): string | undefined {
  const [verb] = new TextDecoder().decode(line.subarray(0, MAX_VERB_BYTES)).split(/\s/, 1)
  if (verb === 'exit') return undefined
  return REPLIES.get(verb) ?? `unknown command: ${verb}.  Try \`help'.`
}

/** Stores `put` lines as the operator, and gives those that failed. */
export async function putLines(
  api: Api,
  bucket: string,
  lines: readonly Uint8Array[],
): Promise<readonly Failure[]> {
  const { operator } = api
  const request = { protocol: { ...OPENTSDB.telnet, rowsOf: () => lines }, body: new Uint8Array() }
  const { failures } = await api.admit('write', () =>
    ingest(operator, request, () => bucketForWrite(operator, bucket)),
  )
  return failures
}

export function replyToFailure({ cause, message }: Failure): string {
  return `put: ${cause instanceof NumberError ? 'invalid value' : 'illegal argument'}: ${message}`
}
