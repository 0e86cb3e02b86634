import type { Limits } from '../model/limits.js'
import { type SeriesKey, sortTags, type Tag } from '../model/series.js'
import { ByteCache } from './byte-cache.js'
import { BACKSLASH, COMMA, type Cursor, EQUALS, LineError, NEWLINE, SPACE } from './cursor.js'

export const RESERVED_TAG_KEYS: ReadonlySet<string> = new Set(['_field', '_measurement', 'time', '\0'])

const MIB = 1024 * 1024
const TAG_BYTES = 120

// These outlive a request: a collector sends the same keys every time, and the tree knows a key by identity.
// The first holds about 140,000 keys of ten tags, because keys share their tags through the second.
const knownKeys = new ByteCache<SeriesKey>(80 * MIB)
const knownTags = new ByteCache<Tag>(8 * MIB)

/** Reads the measurement and its tags, up to the space after them. */
export function readSeriesKey(cursor: Cursor, limits: Limits): SeriesKey {
  const start = cursor.at
  const expected = knownKeys.skipExpected(cursor, SPACE)
  if (expected !== undefined) return expected
  skipSeriesKey(cursor)
  if (cursor.byteAt(cursor.at) !== SPACE) throw new LineError('missing fields')
  checkKeyLength(cursor.at - start, limits)
  return knownKeys.get(cursor, start, cursor.at) ?? parseSeriesKey(cursor, start, cursor.at)
}

export function checkKeyLength(length: number, { maxKeyBytes }: Limits): void {
  if (length > maxKeyBytes) throw new LineError(`max key length exceeded: ${length} > ${maxKeyBytes}`)
}

/** Moves to the first unescaped space, or to the end of a line that has none. */
function skipSeriesKey(cursor: Cursor): void {
  const { bytes, view } = cursor
  const lastWord = cursor.end - 4
  for (let at = cursor.at; ; at++) {
    while (at <= lastWord && !hasSpaceOrControl(view.getInt32(at, true))) at += 4
    while (cursor.byteAt(at) > SPACE) at++
    const byte = cursor.byteAt(at)
    if (byte === SPACE ? bytes[at - 1] !== BACKSLASH : byte === NEWLINE && !isEscapedNewline(cursor, at)) {
      cursor.at = at
      return
    }
  }
}

/** Subtracting 0x21 from each byte borrows into the top bit of one that is smaller. */
function hasSpaceOrControl(word: number): boolean {
  return ((word - 0x21212121) & ~word & 0x80808080) !== 0
}

function isEscapedNewline({ bytes }: Cursor, at: number): boolean {
  let backslashes = 0
  while (backslashes < at && bytes[at - 1 - backslashes] === BACKSLASH) backslashes++
  return backslashes % 2 === 1 && at + 1 < bytes.length
}

/** key = measurement { "," tag } */
function parseSeriesKey(cursor: Cursor, start: number, end: number): SeriesKey {
  if (cursor.bytes[start] === COMMA) throw new LineError('missing measurement')
  let at = findUnescaped(cursor, COMMA, start + 1, end)
  const measurement = cursor.text(start, at, 'the measurement').replace(/\\([, ])/g, '$1')
  const tags: Tag[] = []
  let ownBytes = measurement.length
  while (at < end) {
    const tagStart = at + 1
    at = findUnescaped(cursor, COMMA, tagStart, end)
    let tag = knownTags.get(cursor, tagStart, at)
    if (tag === undefined) {
      const tagBytes = TAG_BYTES + at - tagStart
      tag = knownTags.set(cursor, tagStart, at, parseTag(cursor, tagStart, at), tagBytes)
      ownBytes += tagBytes
    }
    tags.push(tag)
  }
  sortTags(tags)
  if (tags.some((tag, at) => at > 0 && tag[0] === tags[at - 1][0])) throw new LineError('duplicate tags')
  // The copy drops the spare capacity that pushing left.
  return knownKeys.set(cursor, start, end, { measurement, tags: tags.slice() }, ownBytes + 8 * tags.length)
}

/** tag = key "=" value */
function parseTag(cursor: Cursor, start: number, end: number): Tag {
  const equals = findUnescaped(cursor, EQUALS, start, end)
  if (equals === start) throw new LineError('missing tag key')
  if (equals + 1 >= end) throw new LineError('missing tag value')
  // InfluxDB does not look at a value's first byte, so that one may be a bare "=".
  if (findUnescaped(cursor, EQUALS, equals + 2, end) < end) throw new LineError('invalid tag format')
  const key = unescapeTag(cursor.text(start, equals, 'a tag key'))
  if (RESERVED_TAG_KEYS.has(key)) throw new LineError(`cannot use reserved tag key ${JSON.stringify(key)}`)
  return [key, unescapeTag(cursor.text(equals + 1, end, 'a tag value'))]
}

/** In a series key a backslash escapes the separator after it, even if another backslash comes before. */
function findUnescaped({ bytes }: Cursor, separator: number, start: number, end: number): number {
  let at = start
  while (at < end && (bytes[at] !== separator || bytes[at - 1] === BACKSLASH)) at++
  return at
}

function unescapeTag(text: string): string {
  return text.includes('\\') ? text.replace(/\\([, =])/g, '$1') : text
}
