import { type ParseOptions, parseLineProtocol } from '../line-protocol/parse.js'
import type { Batch } from '../model/batch.js'
import type { PolicyName } from '../model/bucket.js'
import { InfluxError, messageOf } from '../model/errors.js'
import { overLimit } from '../model/limits.js'
import type { Load } from './load.js'
import { countNewlines, FileError } from './text.js'

const BATCH_LENGTH = 1024 * 1024

const COMMENT = String.raw`#[^\n]*`
/** In a key, a backslash escapes a space even if another backslash comes before it. */
const KEY = String.raw`(?:[^ \n\\]+(?![^ \n\\])|(?:\\\\)*\\\n|(?:\\\\)+(?=\n)|\\+(?: |(?![\\ \n])))*`
const STRING = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"`
/** A field's key may hold a quote, so a string begins only after "=". */
const FIELDS = String.raw`[^\n\\=]*(?:(?:\\[^]|=${STRING}|=(?!"))[^\n\\=]*)*`
/** One point, comment or blank line. It only finds the end, which a string may put on a later line. */
const ENTRY = new RegExp(String.raw`[ \t\0]*(?![ \t\0])(?:${COMMENT}|${KEY}(?: ${FIELDS})?)\n`, 'y')

/** Cuts a text of any length into batches, and follows the sections of an `influx_inspect export`. */
export async function* readLineProtocol(
  text: AsyncIterable<string>,
  options: ParseOptions,
): AsyncGenerator<Load> {
  let entries: string[] = []
  let lines: number[] = []
  let length = 0
  let policy: PolicyName | undefined
  let isDefinitions = false
  const take = (): Load => {
    const load = { batch: parse(entries, lines, options), lines, policy }
    ;[entries, lines, length] = [[], [], 0]
    return load
  }

  for await (const found of entriesOf(text, options)) {
    for (const [line, entry] of found) {
      const first = /[^ \t\0\r\n]/.exec(entry)?.[0]
      if (first === '#') {
        const [, section, context, name] =
          /^# (?:(DDL|DML)|CONTEXT-(DATABASE|RETENTION-POLICY):(.*))$/.exec(entry.trim()) ?? []
        if (section) isDefinitions = section === 'DDL'
        if (!context) continue
        if (entries.length > 0) yield take()
        policy =
          context === 'DATABASE'
            ? { database: name.trim(), retentionPolicy: '' }
            : policy && { ...policy, retentionPolicy: name.trim() }
      } else if (first !== undefined && !(isDefinitions && /^\s*CREATE /i.test(entry))) {
        entries.push(entry)
        lines.push(line)
        length += entry.length
        if (length >= BATCH_LENGTH) yield take()
      }
    }
  }
  if (entries.length > 0) yield take()
}

async function* entriesOf(
  parts: AsyncIterable<string>,
  { limits }: ParseOptions,
): AsyncGenerator<(readonly [line: number, entry: string])[]> {
  let rest = ''
  let line = 1
  const cut = (text: string): [number, string][] => {
    const found: [number, string][] = []
    let start = 0
    for (ENTRY.lastIndex = 0; ENTRY.test(text); start = ENTRY.lastIndex) {
      // Files that were joined keep a byte-order mark each.
      const entry = text.slice(text[start] === '\uFEFF' ? start + 1 : start, ENTRY.lastIndex)
      found.push([line, entry])
      line += countNewlines(entry)
    }
    rest = text.slice(start)
    return found
  }
  for await (const part of parts) {
    yield cut(rest + part)
    if (rest.length > limits.maxLineBytes)
      throw new FileError(line, `${overLimit('the line', limits, 'maxLineBytes')}; is a quote not closed?`)
  }
  yield cut(`${rest}\n`)
  // What has no end is left for the parser to name the fault.
  if (rest !== '') yield [[line, rest]]
}

function parse(entries: readonly string[], lines: readonly number[], options: ParseOptions): Batch {
  try {
    return parseLineProtocol(Buffer.from(entries.join('')), options)
  } catch (error) {
    if (!(error instanceof InfluxError)) throw error
    // The parser counts the lines of the batch, which lacks the file's comments.
    for (const [at, entry] of entries.entries()) parseAlone(entry, lines[at], options)
    throw new FileError(lines[0], error.message.replace(/^line \d+: /, 'from here on, '))
  }
}

function parseAlone(entry: string, line: number, options: ParseOptions): void {
  try {
    parseLineProtocol(Buffer.from(entry), options)
  } catch (error) {
    const [cause] = messageOf(error)
      .replace(/^line \d+: /, '')
      .split(/ \(line \d+\)$/m)
    throw new FileError(line, cause)
  }
}
