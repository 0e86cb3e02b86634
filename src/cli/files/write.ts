import { bucketNameOf, type PolicyName } from '../../model/bucket.js'
import { messageOf } from '../../model/errors.js'
import { DEFAULT_LIMITS, type Limits } from '../../model/limits.js'
import { currentTime, NANOSECONDS } from '../../model/time.js'
import { limitsOf } from '../../open/limits.js'
import type { WriteFlags } from '../commands/write.js'
import { forEachOverlapped } from '../overlap.js'
import { remoteGatewayOf } from '../remote-gateway.js'
import { storeUrlOf } from '../store-flags.js'
import { type Advance, counted, note, quoted, say, warn, withProgress } from '../terminal.js'
import { withDatabase } from '../with-database.js'
import { readCsv } from './csv/csv.js'
import { looksLikeCsv } from './csv/layout.js'
import { readLineProtocol } from './line-protocol.js'
import type { Load } from './load.js'
import { gatewayTarget, storeTarget, type Target } from './targets.js'
import { FileError, openText, peek, placeOf, requireFile } from './text.js'

const SAMPLE_LENGTH = 65_536
const ENCODING_ADVICE = "name the file's encoding, as in --encoding windows-1252"
const MOST_REPORTED_REFUSALS = 20
/** Seconds and ms of this century, taken for ns, fall between these: within the first hour of 1970. */
const MISREAD_TIMES = { start: 10n ** 9n, stop: NANOSECONDS.h }

export async function write(files: readonly string[], flags: WriteFlags): Promise<void> {
  const gateway = remoteGatewayOf(flags)
  const names = files.length > 0 ? files : ['-']
  // A misspelled name should not come to light only after the files before it.
  const sizes = await Promise.all(names.map(requireFile))
  const writeAll = async (target: Target, limits: Limits): Promise<void> => {
    let refused = 0
    for (const [at, file] of names.entries())
      refused += await new FileWrite({ target, flags, limits }, file).run(sizes[at])
    if (refused > 0) throw new Error(`the store refused ${counted(refused, 'point')}, and has the rest`)
  }
  if (gateway && flags.mergeTimes)
    throw new Error('--merge-times has no effect through a gateway: give it to serve')
  if (gateway) return writeAll(gatewayTarget(gateway), DEFAULT_LIMITS)
  const url = storeUrlOf(flags)
  await withDatabase(url, (database) =>
    writeAll(storeTarget(database, url.options.createBuckets ?? true), limitsOf(url.options)),
  )
}

/** What all files of one command share. */
interface Shared {
  readonly target: Target
  readonly flags: WriteFlags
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
    const { flags, target } = this.shared
    if (flags.bucket !== undefined && this.#written === 0) await target.write(flags.bucket, [])
    say(`${this.#name}: wrote ${counted(this.#written, 'point')}`)
    return this.#refused
  }

  async *#read(size: number, advance: Advance): AsyncGenerator<Load> {
    const { file } = this
    const { flags, target, limits } = this.shared
    const onBytes = (bytes: number): void =>
      advance(counted(this.#written, 'point'), size > 0 ? bytes / size : undefined)
    const text = openText(file, { encoding: flags.encoding, encodingAdvice: ENCODING_ADVICE, onBytes })
    const { head, all } = await peek(text, SAMPLE_LENGTH)
    const sample = head.join('')
    if (flags.format ? flags.format === 'lp' : !looksLikeCsv(file, sample, flags))
      return yield* readLineProtocol(all, { precision: flags.precision ?? 'ns', now: currentTime(), limits })
    this.#mayWarnOfUnit = false
    const notes = new Set<string>()
    yield* readCsv(all, sample, {
      ...flags,
      limits,
      schemaOf: async (measurement) =>
        flags.bucket === undefined ? undefined : target.schemaOf(flags.bucket, measurement),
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
    const refusals = await this.shared.target.write(this.#placeOf(load), batch)
    this.#written += lines.length
    for (const { message, count, ordinal } of refusals) {
      this.#written -= count
      this.#refused += count
      if (this.#reported++ >= MOST_REPORTED_REFUSALS) continue
      const where = ordinal === undefined ? `lines ${lines[0]} to ${lines.at(-1)}` : `line ${lines[ordinal]}`
      warn(`${this.#name}, ${where}: ${message}${count > 1 ? ` (and ${count - 1} more)` : ''}`)
    }
  }

  #placeOf({ policy, lines }: Load): string | PolicyName {
    const { flags } = this.shared
    if (flags.bucket === undefined) {
      if (!policy) throw new Error('name the bucket with --bucket')
      return policy
    }
    const name = policy && bucketNameOf(policy)
    this.#firstPolicy ??= name
    // Their points would replace one another wherever series and times are the same.
    if (this.#firstPolicy !== undefined && name !== undefined && name !== this.#firstPolicy)
      throw new FileError(
        lines[0],
        `--bucket would merge ${quoted(name)} with ${quoted(this.#firstPolicy)}: leave it out, or export one policy with -database and -retention`,
      )
    return flags.bucket
  }
}
