// Opens the files that a command names. `-` stands for standard input.

import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { FileError } from '../../files/text.js'
import { failToUse } from '../file-failure.js'

/** A file's name in a message, with the line of the error if it has one. */
export function placeOf(file: string, error?: unknown): string {
  const name = file === '-' ? 'standard input' : file
  return error instanceof FileError ? `${name}, line ${error.line}` : name
}

/** The size of what `bytesOf` would read, or 0 where that is unknown. Fails if there is no such file. */
export async function requireFile(file: string): Promise<number> {
  if (file === '-') return 0
  const found = await stat(file).catch(failToUse('read', file))
  if (found.isDirectory()) throw new Error(`cannot read ${file}: it is a folder`)
  return found.size
}

export async function* bytesOf(file: string): AsyncGenerator<Buffer> {
  if (file === '-' && process.stdin.isTTY) throw new Error('name a file, or pipe one in')
  yield* file === '-' ? process.stdin : createReadStream(file)
}
