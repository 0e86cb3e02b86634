import { tooLarge } from '../../api/body.js'
import type { Session } from '../../api/http.js'
import { Pacer } from '../../compute/scheduling/pacer.js'
import { PART_BYTES } from '../../line-protocol/parse.js'
import { BatchBuilder, PART_POINTS, type RefusalReason } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import type { Limits } from '../../model/limits.js'
import { QuotingError } from '../../model/quoting-error.js'
import type { SeriesKey } from '../../model/series.js'
import { currentTime, isFinerThanMilliseconds } from '../../model/time.js'
import { RowError, withoutQuotations } from './errors.js'
import { checkPoint, type Point } from './point.js'

export interface ReadOptions {
  readonly now: bigint
  /** As the request spells it. Empty if it has none. */
  readonly precision: string
  readonly limits: Limits
}

/** How one dialect reads one of its formats. */
export interface Protocol {
  /** An empty row is passed over. */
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
  /** The time of rows that have none. Default: the present. */
  readonly now?: bigint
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
  { database, limits, keepsNanoseconds }: Session,
  given: IngestRequest,
  findBucket: () => Promise<Bucket>,
): Promise<IngestResult> {
  const request = { now: currentTime(), ...given }
  let part = new Part()
  let goodRows = 0
  let hasFineTimes = false
  const failures = await readPoints(request, limits, (point, key, index, row) => {
    hasFineTimes ||= isFinerThanMilliseconds(point.time)
    goodRows++
    if (!part.isFull) part.add(point, key, index, row)
  })
  if (goodRows === 0 || (failures.length > 0 && request.protocol.stopsAtBadRow))
    return { written: 0, failures }

  const bucket = await findBucket()
  let written = 0
  async function store(): Promise<void> {
    const { builder, rows } = part
    part = new Part()
    const batch = builder.build().map((block) => ({ keepsTypes: true, ...block }))
    const outcome = await database.write(bucket, batch, request.signal)
    written += outcome.written
    for (const { reason, message, ordinals } of outcome.refusals) {
      for (const ordinal of ordinals) failures.push({ ...rows[ordinal], message, cause: reason })
    }
  }
  // Rows after the first part were only checked. Reading them again keeps one part in memory at a time.
  const firstRows = part.builder.size
  if (goodRows > firstRows) {
    const mustStayWhole = hasFineTimes && !(await keepsNanoseconds())
    let seen = 0
    await readPoints(request, limits, (point, key, index, row) => {
      if (++seen > firstRows) part.add(point, key, index, row)
      return part.isFull && !mustStayWhole && seen >= firstRows && seen < goodRows ? store() : undefined
    })
  }
  await store()
  return { written, failures: failures.sort((a, b) => a.index - b.index) }
}

/** Points that are stored together, and by ordinal the rows that they came from. */
class Part {
  readonly builder = new BatchBuilder()
  readonly rows: Pick<Failure, 'index' | 'row'>[] = []
  #length = 0

  get isFull(): boolean {
    return this.builder.size >= PART_POINTS || this.#length >= PART_BYTES
  }

  add(point: Point, key: SeriesKey, index: number, row: string): void {
    this.#length += row.length
    this.rows[this.builder.add(key, point.time, point.fields)] = { index, row }
  }
}

/** Hands each good row to `take`, waiting for any promise that it gives, and returns the bad ones. */
export async function readPoints(
  { protocol, body, precision = '', now = currentTime(), signal }: IngestRequest,
  limits: Limits,
  take: (point: Point, key: SeriesKey, index: number, row: string) => unknown,
): Promise<Failure[]> {
  const read = protocol.reader({ now, precision, limits })
  const pacer = new Pacer(signal)
  const failures: Failure[] = []
  let index = 0
  for (const bytes of protocol.rowsOf(withoutByteOrderMark(body))) {
    if (pacer.due(1 + bytes.length)) await pacer.pause()
    if (bytes.length === 0) continue
    if (index === limits.maxDialectRows) throw tooLarge('the number of rows', limits, 'maxDialectRows')
    if (bytes.length > limits.maxLineBytes) throw tooLarge(`row ${index + 1}`, limits, 'maxLineBytes')
    try {
      const row = decodeRow(bytes)
      const point = read(row)
      const taking = take(point, checkPoint(point, limits), index, row)
      if (taking instanceof Promise) await taking
    } catch (cause) {
      if (!(cause instanceof RowError)) throw cause
      failures.push({ index, row: lenientUtf8.decode(bytes), message: cause.message, cause })
      if (protocol.stopsAtBadRow) break
      if (failures.length > MAX_BAD_ROWS) {
        const summary = `over ${MAX_BAD_ROWS} rows are bad; the first`
        const [{ index: first, message }] = failures
        const forLog = `${summary}: row ${first + 1}: ${withoutQuotations(message)}`
        throw new QuotingError('invalid', `${summary}: ${message}`, forLog)
      }
    }
    index++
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
