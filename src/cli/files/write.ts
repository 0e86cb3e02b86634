import type { StoredDatabase } from '../../database/stored-database.js'
import { type Bucket, bucketNameOf } from '../../model/bucket.js'
import { messageOf } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'
import { currentTime, NANOSECONDS } from '../../model/time.js'
import { limitsOf } from '../../open/store-options.js'
import type { WriteFlags } from '../commands/write.js'
import { forEachOverlapped } from '../overlap.js'
import { storeUrlOf } from '../store-flags.js'
import { type Advance, counted, note, quoted, say, warn, withProgress } from '../terminal.js'
import { withDatabase } from '../with-database.js'
import { readCsv } from './csv/csv.js'
import { looksLikeCsv } from './csv/layout.js'
import { Destinations } from './destinations.js'
import { readLineProtocol } from './line-protocol.js'
import type { Load } from './load.js'
import { FileError, openText, peek, placeOf, requireFile } from './text.js'

const SAMPLE_LENGTH = 65_536
const ENCODING_ADVICE = "name the file's encoding, as in --encoding windows-1252"
const MOST_REPORTED_REFUSALS = 20
/** Seconds and ms of this century, taken for ns, fall between these: within the first hour of 1970. */
const MISREAD_TIMES = { start: 10n ** 9n, stop: NANOSECONDS.h }

export async function write(files: readonly string[], flags: WriteFlags): Promise<void> {
  const url = storeUrlOf(flags)
  const names = files.length > 0 ? files : ['-']
  // A misspelled name should not come to light only after the files before it.
  const sizes = await Promise.all(names.map(requireFile))
  await withDatabase(url, async (database) => {
    const destinations = new Destinations(database, url.options.createBuckets ?? true)
    const shared = { database, flags, destinations, limits: limitsOf(url.options) }
    let refused = 0
    for (const [at, file] of names.entries()) refused += await new FileWrite(shared, file).run(sizes[at])
    if (refused > 0) throw new Error(`the store refused ${counted(refused, 'point')}, and has the rest`)
  })
}

/** What all files of one command share. */
interface Shared {
  readonly database: StoredDatabase
  readonly flags: WriteFlags
  readonly destinations: Destinations
  readonly limits: Limits
}

class FileWrite {
  readonly #name: string
  #written = 0
  #refused = 0
  #reported = 0
  #mayWarnOfUnit: boolean
  /** The first of an export's policies, as a bucket's name. */
  #firstPolicy?: string

  constructor(
    private readonly shared: Shared,
    private readonly file: string,
  ) {
    this.#name = placeOf(file)
    this.#mayWarnOfUnit = shared.flags.precision === undefined
  }

  /** Returns how many points the store refused. A fault in the file ends the write. */
  async run(size: number): Promise<number> {
    try {
      await withProgress(this.#name, (advance) =>
        forEachOverlapped(this.#read(size, advance), (load) => this.#store(load)),
      )
    } catch (error) {
      const kept =
        this.#written > 0
          ? `\n${counted(this.#written, 'point')} before that are stored; writing them again is harmless`
          : ''
      throw new Error(`${placeOf(this.file, error)}: ${messageOf(error)}${kept}`)
    }
    // The export of an empty bucket is an empty file.
    const { flags, destinations } = this.shared
    if (flags.bucket !== undefined) await destinations.named(flags.bucket)
    say(`${this.#name}: wrote ${counted(this.#written, 'point')}`)
    return this.#refused
  }

  async *#read(size: number, advance: Advance): AsyncGenerator<Load> {
    const { file } = this
    const { flags, database, limits } = this.shared
    const onBytes = (bytes: number): void =>
      advance(counted(this.#written, 'point'), size > 0 ? bytes / size : undefined)
    const text = openText(file, { encoding: flags.encoding, encodingAdvice: ENCODING_ADVICE, onBytes })
    const { head, all } = await peek(text, SAMPLE_LENGTH)
    const sample = head.join('')
    if (flags.format ? flags.format === 'lp' : !looksLikeCsv(file, sample, flags))
      return yield* readLineProtocol(all, { precision: flags.precision ?? 'ns', now: currentTime(), limits })
    this.#mayWarnOfUnit = false
    const bucket = flags.bucket === undefined ? undefined : await database.buckets.byName(flags.bucket)
    const notes = new Set<string>()
    yield* readCsv(all, sample, {
      ...flags,
      limits,
      schemaOf: async (measurement) => bucket && database.schema(bucket, measurement),
      warn: (message) => warn(`${this.#name}, ${message}`),
      note: (message) => {
        if (!notes.has(message)) note(`${this.#name}: ${message}`)
        notes.add(message)
      },
    })
  }

  async #store(load: Load): Promise<void> {
    const { batch, lines } = load
    const first = batch[0].times[0]
    if (this.#mayWarnOfUnit && first >= MISREAD_TIMES.start && first < MISREAD_TIMES.stop)
      warn(
        `${this.#name}, line ${lines[0]}: the time ${first} is read as ns, in 1970; if it is not, give --precision`,
      )
    this.#mayWarnOfUnit = false
    const { written, refusals } = await this.shared.database.write(await this.#bucketFor(load), batch)
    this.#written += written
    for (const { message, ordinals } of refusals) {
      this.#refused += ordinals.length
      if (this.#reported++ >= MOST_REPORTED_REFUSALS) continue
      const line = ordinals.length > 0 ? `, line ${lines[ordinals[0]]}` : ''
      warn(
        `${this.#name}${line}: ${message}${ordinals.length > 1 ? ` (and ${ordinals.length - 1} more)` : ''}`,
      )
    }
  }

  async #bucketFor({ policy, lines }: Load): Promise<Bucket> {
    const { flags, destinations } = this.shared
    if (flags.bucket === undefined) {
      if (!policy) throw new Error('name the bucket with --bucket')
      return destinations.ofPolicy(policy)
    }
    const name = policy && bucketNameOf(policy)
    this.#firstPolicy ??= name
    // Their points would replace one another wherever series and times are the same.
    if (this.#firstPolicy !== undefined && name !== undefined && name !== this.#firstPolicy)
      throw new FileError(
        lines[0],
        `--bucket would merge ${quoted(name)} with ${quoted(this.#firstPolicy)}: leave it out, or export one policy with -database and -retention`,
      )
    return destinations.named(flags.bucket)
  }
}
