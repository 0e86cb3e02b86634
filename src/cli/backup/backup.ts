// Saves a store, or some of its buckets, while others write to it. The catalog is read first, so a task's saved
// progress never claims a run whose points are missing.

import { createHash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'
import { resolve } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { slicePoints } from '../../model/columns.js'
import { hasCode } from '../../model/errors.js'
import { newId } from '../../model/ids.js'
import type { Chunk } from '../../model/scan.js'
import { ALL_TIME } from '../../model/time.js'
import type { StoreUrl } from '../../open/store-url.js'
import type { BackupFlags } from '../commands/backup.js'
import { forEachOverlapped } from '../overlap.js'
import { storeUrlOf } from '../store-flags.js'
import { counted, note, quoted, say, warn, withProgress } from '../terminal.js'
import { withExistingDatabase } from '../with-database.js'
import { draftOf, withDraft } from './draft.js'
import { DamageError, FrameWriter, readFrames, type Seam } from './frames.js'
import { describeJournals, journalsOfBuckets, readJournals } from './journals.js'
import { measurementsOf } from './measurements.js'
import { decodePart, encodePart, type Head, type Part, type SavedBucket } from './parts.js'
import { Position } from './position.js'

/** A part is restored as one write. It is full at this weight, in which a value counts as 32 characters of text. */
const PART_WEIGHT = 1_600_000
const VALUE_WEIGHT = 32
const RUN_WEIGHT = 256

/** One pass over everything has no use for an index, and a smaller buffer keeps the process small. */
export const BULK_OPTIONS = { seriesIndex: false, bufferSize: 50_000 } as const

export async function backup(path: string, flags: BackupFlags): Promise<void> {
  if (path === '-') throw new Error('an archive is a file: give its name')
  const url = storeUrlOf(flags)
  // A measurement's series are listed in one go, and V8 would let the heap grow to four times that.
  setFlagsFromString('--heap-growing-percent=30')
  const source = sourceOf(url, flags)
  const save = async (database: StoredDatabase): Promise<void> => {
    // A misspelled bucket should leave no draft behind.
    const fresh = await headOf(database, source, flags)
    const { head, values } = await withDraft(path, async (draft) => {
      const earlier = flags.restart ? undefined : await readDraft(draft)
      if (earlier && earlier.head.source !== source)
        throw new Error(
          `${draftOf(path)} is an unfinished backup of another store or other buckets: --restart discards it`,
        )
      if (earlier)
        warn(
          `resuming the backup that began at ${earlier.head.startedAt}, which may lack what came later; --restart begins anew`,
        )
      const { head = fresh, position = new Position(), seam } = earlier ?? {}
      const frames = await FrameWriter.at(draft, seam)
      const append = async (part: Part): Promise<void> => {
        await frames.append(encodePart(part))
        position.pass(part)
      }
      if (!earlier) await append(head)
      for (const bucket of head.buckets)
        if (!position.finishedBuckets.has(bucket.id)) await saveBucket(database, bucket, position, append)
      await append({ kind: 'end' })
      return { head, values: position.values }
    })
    const contents = [
      counted(head.buckets.length, 'bucket'),
      counted(values, 'value'),
      ...describeJournals(head.journals),
    ]
    say(`saved ${contents.join(', ')} to ${path}, with all that was written before ${head.startedAt}`)
  }
  await withExistingDatabase(url, save, BULK_OPTIONS)
}

function sourceOf({ address, prefix, display }: StoreUrl, { bucket }: BackupFlags): string {
  const place = address.driver === 'sqlite' ? resolve(address.file) : display
  return createHash('sha256')
    .update(JSON.stringify([place, prefix, bucket && [...bucket].sort()]))
    .digest('hex')
}

async function headOf(database: StoredDatabase, source: string, flags: BackupFlags): Promise<Head> {
  const startedAt = new Date().toISOString()
  const journals = await readJournals(database)
  const all = await database.buckets.list()
  const unknown = flags.bucket?.find((name) => !all.some((bucket) => bucket.name === name))
  if (unknown !== undefined) throw new Error(`bucket ${quoted(unknown)} not found`)
  const chosen = all.filter(({ name }) => flags.bucket?.includes(name) ?? true)
  for (const { name, restoring, adoption } of chosen) {
    if (restoring) warn(`bucket ${quoted(name)} is left out, since its restore is not finished`)
    if (adoption)
      note(
        `bucket ${quoted(name)} is an adopted tree: its points are saved, and come back as an ordinary bucket`,
      )
  }
  const buckets = chosen.filter(({ restoring }) => !restoring).map(savedBucketOf)
  const isWhole = flags.bucket === undefined
  const kept = isWhole ? journals : journalsOfBuckets(journals, buckets)
  return { kind: 'head', id: newId(), startedAt, source, isWhole, buckets, journals: kept }
}

/** Leaves out what only means something in this store. Whatever else a record gains comes along. */
function savedBucketOf(record: BucketRecord): SavedBucket {
  const {
    node: _node,
    formerName: _name,
    changeLog: _log,
    lateness: _lateness,
    viewers: _viewers,
    logsEditsUntil: _edits,
    adoption,
    ...bucket
  } = record
  return adoption ? { ...bucket, wasAdopted: true } : bucket
}

/** As far as it is sound. Undefined if it has no head. */
async function readDraft(
  draft: FileHandle,
): Promise<{ head: Head; position: Position; seam: Seam } | undefined> {
  const position = new Position()
  let head: Head | undefined
  let seam: Seam | undefined
  try {
    for await (const frame of readFrames(draft)) {
      const part = decodePart(await frame.content())
      if (part.kind === 'end') break
      if (part.kind === 'head') head = part
      position.pass(part)
      seam = frame.end
    }
  } catch (error) {
    if (!(error instanceof DamageError)) throw error
  }
  return head && seam && { head, position, seam }
}

async function saveBucket(
  database: StoredDatabase,
  bucket: SavedBucket,
  position: Position,
  append: (part: Part) => Promise<void>,
): Promise<void> {
  const bucketId = bucket.id
  const rest = position.rest()
  try {
    const names = await database.measurementNames(bucket)
    const chunks = database.scan({ bucket, range: ALL_TIME, predicate: rest.predicate })
    await withProgress(`saving ${quoted(bucket.name)}`, (advance) =>
      forEachOverlapped(inParts(chunks, rest.of), async (runs) => {
        await append({ kind: 'points', bucketId, runs })
        const done = Math.max(0, names.indexOf(runs[0].series.measurement))
        advance(counted(position.values, 'value'), names.length > 1 ? done / names.length : undefined)
      }),
    )
    await append({ kind: 'bucket end', bucketId, measurements: await measurementsOf(database, bucket) })
  } catch (error) {
    if (!hasCode(error, 'not found') || (await database.buckets.byId(bucketId))) throw error
    warn(`bucket ${quoted(bucket.name)} was dropped meanwhile, and is left out`)
    await append({ kind: 'bucket end', bucketId })
  }
}

async function* inParts(
  chunks: AsyncIterable<Chunk>,
  unsavedOf: (chunk: Chunk) => Chunk | undefined,
): AsyncGenerator<Chunk[]> {
  let runs: Chunk[] = []
  let weight = 0
  for await (const whole of chunks) {
    const chunk = unsavedOf(whole)
    for (let row = 0; chunk && row < chunk.times.length; ) {
      const { series, times, values } = chunk
      const from = row
      weight += series.tags.reduce((sum, [key, value]) => sum + key.length + value.length, RUN_WEIGHT)
      do weight += VALUE_WEIGHT + (Array.isArray(values) ? values[row].length : 0)
      while (++row < times.length && weight < PART_WEIGHT)
      runs.push({ series, ...slicePoints(chunk, from, row) })
      if (weight < PART_WEIGHT) continue
      yield runs
      ;[runs, weight] = [[], 0]
    }
  }
  if (runs.length > 0) yield runs
}
