import { createWriteStream } from 'node:fs'
import { rename, rm, stat } from 'node:fs/promises'
import type { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { createGzip } from 'node:zlib'
import { failToUse } from './file-failure.js'

/** Streams to standard output. A reader that leaves early, as `head` does, is no failure. */
export async function print(text: AsyncIterable<string>, gzip = false): Promise<void> {
  try {
    await send(text, process.stdout, gzip)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error
  }
}

/** The file gets its name only once it is whole. */
export async function save(text: AsyncIterable<string>, file: string, gzip: boolean): Promise<void> {
  const existing = await stat(file).catch(() => undefined)
  if (existing && !existing.isFile()) return send(text, createWriteStream(file), gzip)
  const partial = `${file}.${process.pid}.partial`
  try {
    await send(text, createWriteStream(partial), gzip).catch(failToUse('write', file))
    await rename(partial, file)
  } finally {
    await rm(partial, { force: true })
  }
}

/** A row of CSV, with its newline. */
export function csvRow(cells: readonly string[]): string {
  return `${cells.map(csvCell).join(',')}\n`
}

export function csvCell(text: string): string {
  return /[",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

function send(text: AsyncIterable<string>, sink: Writable, gzip: boolean): Promise<void> {
  // Ending standard output would also mean destroying it after a failure.
  const options = { end: sink !== process.stdout }
  return gzip ? pipeline(text, createGzip(), sink, options) : pipeline(text, sink, options)
}
