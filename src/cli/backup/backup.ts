// Saves a store, or some of its buckets, while others write to it. The catalog is read first, so a task's saved
// progress never claims a run whose points are missing.

import { createHash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'
import { resolve } from 'node:path'
import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { slicePoints } from '../../model/columns.js'
import { hasCode } from '../../model/errors.js'
import { newId } from '../../model/ids.js'
import type { Chunk } from '../../model/scan.js'
import type { StoreUrl } from '../../open/store-url.js'
import type { BackupFlags } from '../commands/backup.js'
import { forEachOverlapped } from '../overlap.js'
import { storeUrlOf } from '../store-flags.js'
import { counted, note, quoted, say, warn, withProgress } from '../terminal.js'
import { withExistingDatabase } from '../with-database.js'
import { BULK_OPTIONS, keepHeapSmall, MOST_RUNS } from './bulk.js'
import { draftOf, withDraft } from './draft.js'
import { DamageError, FrameWriter, readFrames, type Seam } from './frames.js'
import { inventoryOf } from './inventory.js'
import { describeJournals, journalsOfBuckets, readJournals } from './journals.js'
import { measurementsOf } from './measurements.js'
import { decodePart, encodePart, type Head, type Part, type SavedBucket } from './parts.js'
import { Position } from './position.js'
import { SERIES_ORDER, Sweep } from './sweep.js'

/** A part is restored as one write. It is full at this weight, in which a value counts as 32 characters of text. */
const PART_WEIGHT = 1_600_000
const VALUE_WEIGHT = 32
const RUN_WEIGHT = PART_WEIGHT / MOST_RUNS

interface Output {
  readonly position: Position
  /** A path for a temporary file. It is beside the archive, since the system's folder for those may be in memory. */
  readonly scratch: string
  append(part: Part): Promise<void>
}

export async function backup(path: string, flags: BackupFlags): Promise<void> {
  if (path === '-') throw new Error('an archive is a file: give its name')
  const url = storeUrlOf(flags)
  keepHeapSmall()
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
      const output = { position, append, scratch: `${draftOf(path)}.names` }
      for (const bucket of head.buckets)
        if (!position.finishedBuckets.has(bucket.id)) await saveBucket(database, bucket, output)
      await append({ kind: 'end' })
      return { head, values: position.values }
    })
    if (head.buckets.length === 0)
      warn('the store has no bucket: check the path in its URL, if you expected some')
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
    .update(JSON.stringify([SERIES_ORDER, place, prefix, bucket && [...bucket].sort()]))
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
  { position, append, scratch }: Output,
): Promise<void> {
  const bucketId = bucket.id
  try {
    const inventory = await inventoryOf(database, bucket)
    const sweep = new Sweep(database.store, inventory, scratch)
    await withProgress(`saving ${quoted(bucket.name)}`, async (advance) => {
      const chunks = sweep.chunks(position.mark, (count) =>
        advance(`found ${counted(count, 'series', 'series')}`),
      )
      await forEachOverlapped(inParts(chunks), async (runs) => {
        await append({ kind: 'points', bucketId, runs })
        advance(counted(position.values, 'value'), sweep.fraction)
      })
    })
    for await (const measurements of measurementsOf(inventory, scratch))
      await append({ kind: 'measurements', bucketId, measurements })
    // A bucket that was dropped meanwhile has seemed to be empty from then on.
    await database.buckets.current(bucket)
    await append({ kind: 'bucket end', bucketId, measurements: [] })
  } catch (error) {
    if (!hasCode(error, 'not found') || (await database.buckets.byId(bucketId))) throw error
    warn(`bucket ${quoted(bucket.name)} was dropped meanwhile, and is left out`)
    await append({ kind: 'bucket end', bucketId })
  }
}

async function* inParts(chunks: AsyncIterable<Chunk>): AsyncGenerator<Chunk[]> {
  let runs: Chunk[] = []
  let weight = 0
  for await (const chunk of chunks) {
    const { series, times, values } = chunk
    const names = [series.measurement, series.field, ...series.tags.flat()]
    for (let row = 0; row < times.length; ) {
      const from = row
      weight += names.reduce((sum, name) => sum + name.length, RUN_WEIGHT)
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
