// Loads the file in a request's body, as `iotdb-influx write` does.

import { tooLarge } from '../api/body.js'
import { asInfluxError } from '../api/errors.js'
import { V2_CHANGES } from '../api/families.js'
import { Gate } from '../api/gate.js'
import { type ApiResponse, jsonResponse, type Route, type RouteContext } from '../api/http.js'
import { booleanIn, findBucket } from '../api/parameters.js'
import { bucketForWrite, databaseForWrite } from '../api/write-target.js'
import { Pacer } from '../compute/scheduling/pacer.js'
import { counted } from '../compute/text/wording.js'
import { may } from '../database/access/caller.js'
import { InfluxError, messageOf } from '../model/errors.js'
import { logTextOf, QuotingError } from '../model/quoting-error.js'
import { Contents } from './contents.js'
import { type Load, refusedOf, type Target } from './load.js'
import { FileLoader } from './loader.js'
import { fileOptionsIn } from './parameters.js'
import { FileError } from './text.js'

const PART_BYTES = 65_536
const MOST_NOTES = 100
/** About the memory that a batch of CSV takes while it is read, however small its file is once gzipped. */
const BATCH_BYTES = 64 * 1024 * 1024

interface Report extends ReturnType<Contents['describe']> {
  readonly written: number
  readonly refused: number
  /** How the file was read, where it left something open. */
  readonly notes: readonly string[]
  /** Each names its line, and among them are the causes of refused points. */
  readonly warnings: readonly string[]
}

/** Gives the share of the file that is done after each batch, and ends with the report. */
type Loading = AsyncGenerator<{ progress: number; written: number }, Report>

export function fileRoute(): Route {
  let gate: Gate | undefined
  function handle(context: RouteContext): Promise<ApiResponse> {
    gate ??= new Gate(context.limits, 'maxBytesInFlight')
    return answer(context, load(context, gate))
  }
  return { methods: ['POST'], path: '/api/v2/files', family: V2_CHANGES, load: 'write', handle }
}

async function answer(context: RouteContext, loading: Loading): Promise<ApiResponse> {
  if (booleanIn(context.query, 'progress'))
    return {
      status: 200,
      headers: { 'content-type': 'application/x-ndjson' },
      body: linesOf(loading),
      isEndless: true,
    }
  let step = await loading.next()
  while (!step.done) step = await loading.next()
  const report = step.value
  if (report.refused === 0) return jsonResponse(200, report)
  const error = new InfluxError(
    'unprocessable entity',
    `partial write: the store refused ${counted(report.refused, 'point')}, and has the rest`,
  )
  return { ...jsonResponse(422, { code: error.code, message: error.message, ...report }), error }
}

/** A failure before the first line is still an HTTP error. */
async function* linesOf(loading: Loading): AsyncGenerator<string> {
  let step = await loading.next()
  try {
    for (; !step.done; step = await loading.next()) yield `${JSON.stringify(step.value)}\n`
    yield `${JSON.stringify(step.value)}\n`
  } catch (error) {
    const { code, message } = asInfluxError(error)
    yield `${JSON.stringify({ code, message })}\n`
  } finally {
    await loading.return(undefined as never)
  }
}

async function* load(context: RouteContext, gate: Gate): Loading {
  const { query, limits, directory, signal } = context
  const bucket = query.get('bucket') || undefined
  const settings = { ...fileOptionsIn(query), bucket, limits, target: targetOf(context), isUpload: true }
  // Whoever may not write to the bucket hears that before the body is read.
  if (bucket !== undefined && (await findBucket(directory, bucket))) await bucketForWrite(context, bucket)
  const notes: string[] = []
  const warnings: string[] = []
  const loader = new FileLoader(query.get('name') ?? '', settings, {
    note: (message) => notes.length < MOST_NOTES && notes.push(message),
    warn: (message) => warnings.push(message),
  })
  const file = await context.bytes()
  const contents = new Contents()
  let progress = 0
  const loads = loader.read(partsOf(file, signal), {
    onBytes(total) {
      progress = total / file.length
    },
    onUnzipped(total) {
      if (total > limits.maxInflatedBytes) throw tooLarge('the inflated file', limits, 'maxInflatedBytes')
    },
  })
  const leave = await gate.enter(signal, BATCH_BYTES)
  try {
    for await (const each of blamingFile(loads)) {
      contents.add(each.batch)
      await loader.store(each)
      yield { progress, written: loader.written }
    }
  } catch (error) {
    throw failureOf(error, loader)
  } finally {
    leave()
  }
  await loader.finish()
  return { written: loader.written, refused: loader.refused, notes, warnings, ...contents.describe() }
}

function targetOf(context: RouteContext): Target {
  const { caller, database, directory, signal } = context
  return {
    async write(place, batch) {
      const bucket = await (typeof place === 'string'
        ? bucketForWrite(context, place)
        : databaseForWrite(context, place.database, place.retentionPolicy))
      return batch.length === 0 ? [] : (await database.write(bucket, batch, signal)).refusals.map(refusedOf)
    },
    async schemaOf(name, measurement) {
      const bucket = await findBucket(directory, name)
      // A token may be for writing alone. A type that then does not fit is refused by the write.
      return bucket && may(caller, 'read', 'buckets', bucket.id)
        ? database.schema(bucket, measurement)
        : undefined
    },
  }
}

/** Other requests are served between the parts. */
async function* partsOf(file: Uint8Array, signal: AbortSignal): AsyncGenerator<Buffer> {
  const pacer = new Pacer(signal)
  for (let start = 0; start < file.length; start += PART_BYTES) {
    yield Buffer.from(file.buffer, file.byteOffset + start, Math.min(PART_BYTES, file.length - start))
    if (pacer.due(PART_BYTES)) await pacer.pause()
  }
}

/** A reader's failure that has no code is a fault of the file or of its options. */
async function* blamingFile(loads: AsyncIterable<Load>): AsyncGenerator<Load> {
  try {
    yield* loads
  } catch (error) {
    if (error instanceof InfluxError || error instanceof FileError) throw error
    throw new QuotingError('invalid', messageOf(error), 'the file cannot be read')
  }
}

function failureOf(thrown: unknown, loader: FileLoader): InfluxError {
  const error =
    thrown instanceof FileError
      ? new QuotingError(
          'invalid',
          `line ${thrown.line}: ${thrown.message}`,
          `line ${thrown.line} of the file cannot be read`,
        )
      : asInfluxError(thrown)
  if (loader.written === 0) return error
  return new QuotingError(error.code, `${error.message}. ${loader.describeKept()}`, logTextOf(error))
}
