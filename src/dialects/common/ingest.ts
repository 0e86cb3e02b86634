import { tooLarge } from '../../api/body.js'
import type { Session } from '../../api/http.js'
import { Pacer } from '../../compute/pacer.js'
import { BatchBuilder, type RefusalReason } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { InfluxError } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'
import type { SeriesKey } from '../../model/series.js'
import { currentTime } from '../../model/time.js'
import { RowError } from './errors.js'
import { checkPoint, type Point } from './point.js'

export interface ReadOptions {
  readonly now: bigint
  /** As the request spells it. Empty if it has none. */
  readonly precision: string
  readonly limits: Limits
}

/** How one dialect reads one of its formats. */
export interface Protocol {
  rowsOf(body: Uint8Array): Iterable<Uint8Array>
  /** The reader for one request. It throws a `RowError` for a bad row, and an `InfluxError` for a bad request. */
  reader(options: ReadOptions): (row: string) => Point
  /** One bad row stops the request, and nothing is stored. */
  readonly stopsAtBadRow?: boolean
}

export interface Failure {
  /** The row's place in the request, from 0. */
  readonly index: number
  readonly row: string
  readonly message: string
  /** What the reader threw, or why the database refused a well-formed point. */
  readonly cause: RowError | RefusalReason
}

export interface IngestRequest {
  readonly protocol: Protocol
  readonly body: Uint8Array
  readonly precision?: string
  readonly signal?: AbortSignal
}

export interface IngestResult {
  readonly written: number
  /** In the order of their rows. */
  readonly failures: readonly Failure[]
}

/** Each failure is held in memory and reported, so a body of nothing but noise is turned away whole. */
const MAX_BAD_ROWS = 100_000

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
const lenientUtf8 = new TextDecoder()

/** Reads a request's rows and stores the good ones. The bucket is asked for only if there are any. */
export async function ingest(
  { database, limits }: Session,
  request: IngestRequest,
  findBucket: () => Promise<Bucket>,
): Promise<IngestResult> {
  const builder = new BatchBuilder()
  const accepted: { index: number; row: string }[] = []
  const failures = await readPoints(request, limits, (point, key, index, row) => {
    accepted[builder.add(key, point.time, point.fields)] = { index, row }
  })
  if (builder.size === 0 || (failures.length > 0 && request.protocol.stopsAtBadRow))
    return { written: 0, failures }

  const { written, refusals } = await database.write(await findBucket(), builder.build(), request.signal)
  for (const { reason, message, ordinals } of refusals) {
    for (const ordinal of ordinals) failures.push({ ...accepted[ordinal], message, cause: reason })
  }
  return { written, failures: failures.sort((a, b) => a.index - b.index) }
}

/** Hands each good row to `take`, and returns the bad ones. */
export async function readPoints(
  { protocol, body, precision = '', signal }: IngestRequest,
  limits: Limits,
  take: (point: Point, key: SeriesKey, index: number, row: string) => void,
): Promise<Failure[]> {
  const read = protocol.reader({ now: currentTime(), precision, limits })
  const pacer = new Pacer(signal)
  const failures: Failure[] = []
  let index = 0
  for (const bytes of protocol.rowsOf(withoutByteOrderMark(body))) {
    if (index === limits.maxDialectRows) throw tooLarge('the number of rows', limits, 'maxDialectRows')
    if (bytes.length > limits.maxLineBytes) throw tooLarge(`row ${index + 1}`, limits, 'maxLineBytes')
    try {
      const row = decodeRow(bytes)
      const point = read(row)
      take(point, checkPoint(point, limits), index, row)
    } catch (cause) {
      if (!(cause instanceof RowError)) throw cause
      failures.push({ index, row: lenientUtf8.decode(bytes), message: cause.message, cause })
      if (protocol.stopsAtBadRow) break
      if (failures.length > MAX_BAD_ROWS) {
        throw new InfluxError(
          'invalid',
          `over ${MAX_BAD_ROWS} rows are bad; the first: ${failures[0].message}`,
        )
      }
    }
    index++
    if (pacer.due(bytes.length)) await pacer.pause()
  }
  return failures
}

function withoutByteOrderMark(body: Uint8Array): Uint8Array {
  return body[0] === 0xef && body[1] === 0xbb && body[2] === 0xbf ? body.subarray(3) : body
}

function decodeRow(bytes: Uint8Array): string {
  try {
    return strictUtf8.decode(bytes)
  } catch {
    throw new RowError('the row is not valid UTF-8')
  }
}
