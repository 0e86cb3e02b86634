// An archive is a line that names its version, followed by frames. Each frame ends in a hash of itself and of the hash
// before it, so a frame that is damaged, missing or out of place is noticed. Later releases must read this: see
// docs/backup.md.

import { createHash } from 'node:crypto'
import type { FileHandle } from 'node:fs/promises'
import { promisify } from 'node:util'
import { deflateRaw, inflateRaw } from 'node:zlib'
import { readAt, writeAt } from './file-bytes.js'

export const ARCHIVE_VERSION = 1

const SIGNATURE = /^iotdb-influx backup (\d{1,9})\n/
const LENGTH_BYTES = 4
const HASH_BYTES = 32
const MOST_FRAME_BYTES = 256 * 1024 * 1024

/** The place between two frames. */
export interface Seam {
  readonly offset: number
  readonly hash: Buffer
}

export interface Frame {
  /** Where the next one begins. */
  readonly end: Seam
  content(): Promise<Buffer>
}

/** The bytes are not those that were written. */
export class DamageError extends Error {}

/** Undefined for a file that is no archive. */
export async function versionOf(file: FileHandle): Promise<number | undefined> {
  const [, version] = SIGNATURE.exec((await readAt(file, 0, 32)).toString('latin1')) ?? []
  return version === undefined ? undefined : Number(version)
}

/** Gives each frame once its hash has been checked. */
export async function* readFrames(file: FileHandle): AsyncGenerator<Frame> {
  const version = await versionOf(file)
  if (version === undefined) throw new DamageError('it is not an archive of iotdb-influx backup')
  if (version > ARCHIVE_VERSION)
    throw new Error(
      `it has version ${version}, and this release reads up to ${ARCHIVE_VERSION}: upgrade iotdb-influxdb-client`,
    )
  const { size } = await file.stat()
  for (let { offset, hash } = seamAfter(signatureOf(version)); offset < size; ) {
    const length =
      size - offset < LENGTH_BYTES ? 0 : (await readAt(file, offset, LENGTH_BYTES)).readUInt32LE()
    const next = offset + LENGTH_BYTES + length + HASH_BYTES
    if (next > size || length > MOST_FRAME_BYTES)
      throw new DamageError(`it is cut short, or damaged after byte ${offset}`)
    const bytes = await readAt(file, offset + LENGTH_BYTES, length + HASH_BYTES)
    const packed = bytes.subarray(0, length)
    hash = hashOf(hash, packed)
    if (!hash.equals(bytes.subarray(length)))
      throw new DamageError(`it is damaged between bytes ${offset} and ${next}`)
    offset = next
    yield {
      end: { offset, hash },
      content: () => promisify(inflateRaw)(packed, { maxOutputLength: MOST_FRAME_BYTES, chunkSize: 262_144 }),
    }
  }
}

export class FrameWriter {
  private constructor(
    private readonly file: FileHandle,
    private end: Seam,
  ) {}

  /** Goes on at the seam, or begins anew without one. What the file has after that is cut off. */
  static async at(file: FileHandle, seam: Seam | undefined): Promise<FrameWriter> {
    await file.truncate(seam?.offset ?? 0)
    const signature = signatureOf(ARCHIVE_VERSION)
    if (!seam) await writeAt(file, 0, signature)
    return new FrameWriter(file, seam ?? seamAfter(signature))
  }

  async append(content: Buffer): Promise<void> {
    if (content.length > MOST_FRAME_BYTES / 2)
      throw new Error(
        `a value or the catalog is larger than the ${MOST_FRAME_BYTES / 2} bytes that an archive allows`,
      )
    const packed = await promisify(deflateRaw)(content, { level: 3, chunkSize: 262_144 })
    const length = Buffer.alloc(LENGTH_BYTES)
    length.writeUInt32LE(packed.length)
    const hash = hashOf(this.end.hash, packed)
    const bytes = Buffer.concat([length, packed, hash])
    await writeAt(this.file, this.end.offset, bytes)
    this.end = { offset: this.end.offset + bytes.length, hash }
  }
}

function signatureOf(version: number): Buffer {
  return Buffer.from(`iotdb-influx backup ${version}\n`)
}

function seamAfter(signature: Buffer): Seam {
  return { offset: signature.length, hash: hashOf(signature) }
}

function hashOf(...parts: Buffer[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest()
}
