import { counted, quoted } from '../compute/text/wording.js'
import { bucketNameOf, type PolicyName } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import type { Limits } from '../model/limits.js'
import { currentTime, NANOSECONDS } from '../model/time.js'
import { readCsv } from './csv/csv.js'
import { looksLikeCsv } from './csv/layout.js'
import type { CsvOptions } from './csv/table.js'
import { readLineProtocol } from './line-protocol.js'
import type { Load, Target } from './load.js'
import type { FileOptions } from './options.js'
import { FileError, peek, type TextOptions, textOf } from './text.js'

const SAMPLE_LENGTH = 65_536
const ENCODING_ADVICE = "name the file's encoding, as in --encoding windows-1252"
const MOST_REPORTED_REFUSALS = 20
/** Seconds and ms of this century, taken for ns, fall between these: within the first hour of 1970. */
const MISREAD_TIMES = { start: 10n ** 9n, stop: NANOSECONDS.h }

export interface LoaderSettings extends FileOptions, Pick<CsvOptions, 'isUpload'> {
  /** May be absent for an export of `influx_inspect`, which names its own. */
  readonly bucket?: string
  readonly target: Target
  readonly limits: Limits
}

/** Loads one file, for the command and for the route. The caller passes each load from `read` on to `store`. */
export class FileLoader {
  written = 0
  refused = 0
  #reported = 0
  #mayWarnOfUnit: boolean
  /** The first of an export's policies, as a bucket's name. */
  #firstPolicy?: string

  /** The ending of `name` may tell the format. */
  constructor(
    private readonly name: string,
    private readonly settings: LoaderSettings,
    private readonly listener: Pick<CsvOptions, 'warn' | 'note'>,
  ) {
    this.#mayWarnOfUnit = settings.precision === undefined
  }

  async *read(
    bytes: AsyncIterable<Buffer>,
    progress: Pick<TextOptions, 'onBytes' | 'onUnzipped'>,
  ): AsyncGenerator<Load> {
    const { settings, listener } = this
    const { bucket, target, limits, format, encoding, precision = 'ns' } = settings
    const text = textOf(bytes, { encoding, encodingAdvice: ENCODING_ADVICE, ...progress })
    const { head, all } = await peek(text, SAMPLE_LENGTH)
    const sample = head.join('')
    if (format ? format === 'lp' : !looksLikeCsv(this.name, sample, settings))
      return yield* readLineProtocol(all, { precision, now: currentTime(), limits })
    this.#mayWarnOfUnit = false
    const notes = new Set<string>()
    yield* readCsv(all, sample, {
      ...settings,
      schemaOf: async (measurement) =>
        bucket === undefined ? undefined : target.schemaOf(bucket, measurement),
      warn: listener.warn,
      note: (message) => {
        if (!notes.has(message)) listener.note(message)
        notes.add(message)
      },
    })
  }

  async store(load: Load): Promise<void> {
    const { batch, lines } = load
    const first = batch[0].times[0]
    if (this.#mayWarnOfUnit && first >= MISREAD_TIMES.start && first < MISREAD_TIMES.stop)
      this.listener.warn(
        `line ${lines[0]}: the time ${first} is read as ns, in 1970; if it is not, give --precision`,
      )
    this.#mayWarnOfUnit = false
    const refusals = await this.settings.target.write(this.#placeOf(load), batch)
    this.written += lines.length
    for (const { message, count, ordinal } of refusals) {
      this.written -= count
      this.refused += count
      if (this.#reported++ >= MOST_REPORTED_REFUSALS) continue
      const where = ordinal === undefined ? `lines ${lines[0]} to ${lines.at(-1)}` : `line ${lines[ordinal]}`
      this.listener.warn(`${where}: ${message}${count > 1 ? ` (and ${count - 1} more)` : ''}`)
    }
  }

  /** The export of an empty bucket is an empty file, which makes that bucket again. */
  async finish(): Promise<void> {
    const { bucket, target } = this.settings
    if (bucket !== undefined && this.written === 0) await target.write(bucket, [])
  }

  /** For the message of a failure. */
  describeKept(): string {
    return `${counted(this.written, 'point')} before that are stored; writing them again is harmless`
  }

  #placeOf({ policy, lines }: Load): string | PolicyName {
    const { bucket } = this.settings
    if (bucket === undefined) {
      if (!policy) throw new InfluxError('invalid', 'name the bucket with --bucket')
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
    return bucket
  }
}
