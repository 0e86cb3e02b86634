import { limitsOf } from '../../client/store-options.js'
import type { StoreUrl } from '../../client/store-url.js'
import type { Bucket } from '../../model/bucket.js'
import { bucketNameOf, type PolicyName } from '../../model/bucket.js'
import { messageOf } from '../../model/errors.js'
import { currentTime, NANOSECONDS } from '../../model/time.js'
import type { Tree } from '../../tree/tree.js'
import { ensureBucket, ensureMapping } from '../buckets.js'
import type { WriteFlags } from '../commands/write.js'
import { forEachOverlapped } from '../overlap.js'
import { storeUrlOf } from '../store-flags.js'
import { type Advance, counted, quoted, say, warn, withProgress } from '../terminal.js'
import { withTree } from '../with-tree.js'
import { readCsv } from './csv/csv.js'
import { looksLikeCsv } from './csv/layout.js'
import { readLineProtocol } from './line-protocol.js'
import type { Load } from './load.js'
import { FileError, openText, peek, requireFile } from './text.js'

const SAMPLE_LENGTH = 65_536
const MOST_REPORTED_REFUSALS = 20
/** Seconds and ms of this century, taken for ns, fall between these: within the first hour of 1970. */
const MISREAD_TIMES = { start: 10n ** 9n, stop: NANOSECONDS.h }

export async function write(files: readonly string[], flags: WriteFlags): Promise<void> {
  const url = storeUrlOf(flags)
  const names = files.length > 0 ? files : ['-']
  // A misspelled name should not come to light only after the files before it.
  const sizes = await Promise.all(names.map(requireFile))
  await withTree(url, async (tree) => {
    let refused = 0
    for (const [at, file] of names.entries())
      refused += await new FileWrite(tree, url, flags, file).run(sizes[at])
    if (refused > 0) throw new Error(`the store refused ${counted(refused, 'point')}, and has the rest`)
  })
}

class FileWrite {
  readonly #name: string
  #written = 0
  #refused = 0
  #reported = 0
  #mayWarnOfUnit: boolean

  constructor(
    private readonly tree: Tree,
    private readonly url: StoreUrl,
    private readonly flags: WriteFlags,
    private readonly file: string,
  ) {
    this.#name = file === '-' ? 'standard input' : file
    this.#mayWarnOfUnit = flags.precision === undefined
  }

  /** Returns how many points the store refused. A fault in the file ends the write. */
  async run(size: number): Promise<number> {
    try {
      await withProgress(this.#name, (advance) =>
        forEachOverlapped(this.#read(size, advance), (load) => this.#store(load)),
      )
    } catch (error) {
      const place = error instanceof FileError ? `${this.#name}, line ${error.line}` : this.#name
      const kept =
        this.#written > 0
          ? `\n${counted(this.#written, 'point')} before that are stored; writing them again is harmless`
          : ''
      throw new Error(`${place}: ${messageOf(error)}${kept}`)
    }
    // The export of an empty bucket is an empty file.
    if (this.flags.bucket !== undefined) await this.#bucketNamed(this.flags.bucket)
    say(`${this.#name}: wrote ${counted(this.#written, 'point')}`)
    return this.#refused
  }

  async *#read(size: number, advance: Advance): AsyncGenerator<Load> {
    const { flags, file, tree } = this
    const onBytes = (bytes: number): void =>
      advance(counted(this.#written, 'point'), size > 0 ? bytes / size : undefined)
    const { head, all } = await peek(openText(file, { encoding: flags.encoding, onBytes }), SAMPLE_LENGTH)
    const sample = head.join('')
    const limits = limitsOf(this.url.options)
    if (flags.format ? flags.format === 'lp' : !looksLikeCsv(file, sample, flags))
      return yield* readLineProtocol(all, { precision: flags.precision ?? 'ns', now: currentTime(), limits })
    this.#mayWarnOfUnit = false
    const bucket = flags.bucket === undefined ? undefined : await tree.buckets.byName(flags.bucket)
    const known = bucket && flags.measurement ? await tree.schema(bucket, flags.measurement) : undefined
    yield* readCsv(all, sample, {
      ...flags,
      limits,
      knownTypes: known?.fields,
      warn: (text) => warn(`${this.#name}, ${text}`),
    })
  }

  async #store({ batch, lines, policy }: Load): Promise<void> {
    const first = batch[0].times[0]
    if (this.#mayWarnOfUnit && first >= MISREAD_TIMES.start && first < MISREAD_TIMES.stop)
      warn(
        `${this.#name}, line ${lines[0]}: the time ${first} is read as ns, in 1970; if it is not, give --precision`,
      )
    this.#mayWarnOfUnit = false
    const { written, refusals } = await this.tree.write(await this.#bucketFor(policy), batch)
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

  async #bucketFor(policy: PolicyName | undefined): Promise<Bucket> {
    if (this.flags.bucket !== undefined) return this.#bucketNamed(this.flags.bucket)
    if (!policy) throw new Error('name the bucket with --bucket')
    const mapped = await this.tree.mappings.resolve(policy.database, policy.retentionPolicy)
    if (mapped) return mapped
    const named = { ...policy, retentionPolicy: policy.retentionPolicy || 'autogen' }
    const bucket = await this.#bucketNamed(bucketNameOf(named))
    // An export does not say which policy was the default. As in InfluxDB's import, the first becomes it.
    await ensureMapping(this.tree, bucket, {
      ...named,
      isDefault: !(await this.tree.mappings.resolve(policy.database)),
    })
    return bucket
  }

  async #bucketNamed(name: string): Promise<Bucket> {
    if (this.url.options.createBuckets === false && !(await this.tree.buckets.byName(name)))
      throw new Error(`bucket ${quoted(name)} not found`)
    return ensureBucket(this.tree, { name, retentionSeconds: 0 })
  }
}
