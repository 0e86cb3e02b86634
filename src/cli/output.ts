import { createWriteStream } from 'node:fs'
import { rename, rm, stat } from 'node:fs/promises'
import { pipeline } from 'node:stream/promises'
import { createGzip } from 'node:zlib'
import { failToUse } from './file-failure.js'

/** Streams to standard output. A reader that leaves early, as `head` does, is no failure. */
export async function print(text: AsyncIterable<string | Uint8Array>): Promise<void> {
  try {
    // Ending standard output would also mean destroying it after a failure.
    await pipeline(text, process.stdout, { end: false })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error
  }
}

/** The file is gzipped if its name says so, and gets that name only once it is whole. */
export async function save(text: AsyncIterable<string | Uint8Array>, file: string): Promise<void> {
  const writeTo = (path: string): Promise<void> =>
    /\.gz$/i.test(file)
      ? pipeline(text, createGzip(), createWriteStream(path))
      : pipeline(text, createWriteStream(path))
  const existing = await stat(file).catch(() => undefined)
  if (existing && !existing.isFile()) return writeTo(file)
  const partial = `${file}.${process.pid}.partial`
  try {
    await writeTo(partial).catch(failToUse('write', file))
    await rename(partial, file)
  } finally {
    await rm(partial, { force: true })
  }
}
