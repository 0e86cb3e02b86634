import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { ignore } from '../compute/scheduling/async.js'
import { InfluxError, messageOf } from '../model/errors.js'

/** What is wrong with a file, and on which line. Whoever knows the file's name adds it. */
export class FileError extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message)
  }
}

export interface TextOptions {
  readonly encoding?: string
  /** What to do about text in another encoding. */
  readonly encodingAdvice?: string
  /** Hears how many bytes of the file have been read. */
  readonly onBytes?: (total: number) => void
  /** Hears how many bytes have come out of a gzipped file, and may throw to stop it. */
  readonly onUnzipped?: (total: number) => void
}

const SIGNATURES: readonly (readonly [start: string, advice: string])[] = [
  ['PK\x03\x04', 'it is a spreadsheet or a zip archive: save it as CSV, or unpack it'],
  ['\xd0\xcf\x11\xe0', 'it is a spreadsheet: save it as CSV'],
  ['\xff\xfe\x00\x00', 'it is in UTF-32: save it as UTF-8'],
  ['\x00\x00\xfe\xff', 'it is in UTF-32: save it as UTF-8'],
]

/** A file's bytes, unzipped and decoded, without its byte-order mark. Lines end in LF or CRLF. */
export async function* textOf(
  file: AsyncIterable<Buffer>,
  { encoding, encodingAdvice = 'save it as UTF-8', onBytes, onUnzipped }: TextOptions = {},
): AsyncGenerator<string> {
  const bytes = await peek(unzipped(counting(file, onBytes), onUnzipped), 4)
  const [, advice] = SIGNATURES.find(([start]) => bytes.head[0]?.toString('latin1', 0, 4) === start) ?? []
  if (advice) throw new FileError(1, advice)
  const text = await peek(
    decoded(bytes.all, encodingOf(Buffer.concat(bytes.head), encoding), encodingAdvice),
    4096,
  )
  const start = text.head.join('')
  // Excel for Mac ends lines in a lone CR.
  const hasLoneReturns = !start.includes('\n') && /\r./s.test(start)
  for await (const part of text.all) yield hasLoneReturns ? part.replaceAll('\r', '\n') : part
}

/** Reads at least `length` ahead, if there is as much. `all` begins with that `head` again. */
export async function peek<Part extends { readonly length: number }>(
  parts: AsyncIterable<Part>,
  length: number,
): Promise<{ head: Part[]; all: AsyncIterable<Part> }> {
  const iterator = parts[Symbol.asyncIterator]()
  const head: Part[] = []
  for (let held = 0; held < length; ) {
    const next = await iterator.next()
    if (next.done) break
    head.push(next.value)
    held += next.value.length
  }
  async function* all(): AsyncGenerator<Part> {
    try {
      yield* head
      yield* { [Symbol.asyncIterator]: () => iterator }
    } finally {
      await iterator.return?.()
    }
  }
  return { head, all: all() }
}

export function countNewlines(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++
  return count
}

async function* counting(
  parts: AsyncIterable<Buffer>,
  onBytes: TextOptions['onBytes'],
): AsyncGenerator<Buffer> {
  let total = 0
  for await (const part of parts) {
    total += part.length
    onBytes?.(total)
    yield part
  }
}

async function* unzipped(
  parts: AsyncIterable<Buffer>,
  onBytes: TextOptions['onBytes'],
): AsyncGenerator<Buffer> {
  const { head, all } = await peek(parts, 2)
  const [first, second] = Buffer.concat(head)
  if (first !== 0x1f || second !== 0x8b) return yield* all
  try {
    yield* counting(pipeline(all, createGunzip({ chunkSize: 65_536 }), ignore), onBytes)
  } catch (error) {
    if (error instanceof InfluxError) throw error
    throw new Error(`its gzip is damaged or cut short: ${messageOf(error)}`)
  }
}

/** A byte-order mark knows best. Without one, UTF-16 shows in the zeros of its first ASCII characters. */
function encodingOf(start: Buffer, given: string | undefined): string {
  if (start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf) return 'utf-8'
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le'
  if (start[0] === 0xfe && start[1] === 0xff) return 'utf-16be'
  if (given) return given
  if (start[1] === 0 && start[3] === 0) return 'utf-16le'
  return start[0] === 0 && start[2] === 0 ? 'utf-16be' : 'utf-8'
}

async function* decoded(
  parts: AsyncIterable<Buffer>,
  encoding: string,
  advice: string,
): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true })
  let line = 1
  const decode = (part?: Buffer): string => {
    try {
      return decoder.decode(part, { stream: part !== undefined })
    } catch {
      // The part may begin within a character, which is no fault.
      const [sound] = new TextDecoder(encoding)
        .decode(part)
        .replace(/^\uFFFD+/, '')
        .split('\uFFFD')
      throw new FileError(
        line + countNewlines(sound),
        `the text is not valid ${encoding.toUpperCase()}: ${advice}`,
      )
    }
  }
  for await (const part of parts) {
    const text = decode(part)
    line += countNewlines(text)
    yield text
  }
  yield decode()
}
