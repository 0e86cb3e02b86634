// This file turns an entry of a change log into the text that is stored, and back. The text is JSON, in which a typed
// array is its little-endian bytes in base64, so that every number comes back exactly. Other releases read this text,
// so its form must not change.

import { allocateValues, type FieldType, type Values } from '../model/columns.js'
import type { SeriesKey, Tag } from '../model/series.js'
import type { Change, LogEntry } from './change.js'

type TagsJson = readonly Tag[]

interface FieldJson {
  readonly name: string
  readonly type: FieldType
  readonly values: string | string[]
  readonly present?: string
}

type ChangeJson = { readonly measurement: string } & (
  | { kind: 'rows'; keys: TagsJson[]; keyOfRow: string; times: string; fields: FieldJson[] }
  | {
      kind: 'delete'
      range: string[]
      tagKeys: readonly string[]
      keys?: TagsJson[]
      fields?: readonly string[]
    }
  | { kind: 'drop' }
)

export function encodeEntry({ id, writtenAt, change }: LogEntry): string {
  return JSON.stringify({ id, writtenAt, change: encodeChange(change) })
}

/** Returns undefined if the text is damaged. */
export function decodeEntry(text: string): LogEntry | undefined {
  try {
    const { id, writtenAt, change } = JSON.parse(text)
    return { id, writtenAt, change: decodeChange(change) }
  } catch {
    return undefined
  }
}

function encodeChange(change: Change): ChangeJson {
  if (change.kind === 'drop') return change
  const tagsOf = (key: SeriesKey): TagsJson => key.tags
  if (change.kind === 'delete') {
    const range = [change.range.start, change.range.stop].map(String)
    return { ...change, range, keys: change.keys?.map(tagsOf) }
  }
  return {
    ...change,
    keys: change.keys.map(tagsOf),
    keyOfRow: toBase64(change.keyOfRow),
    times: toBase64(change.times),
    fields: change.fields.map(({ name, type, values, present }) => ({
      name,
      type,
      values: Array.isArray(values) ? values : toBase64(values),
      present: present && toBase64(present),
    })),
  }
}

function decodeChange(json: ChangeJson): Change {
  if (json.kind === 'drop') return json
  const keyOf = (tags: TagsJson): SeriesKey => ({ measurement: json.measurement, tags })
  if (json.kind === 'delete') {
    const [start, stop] = json.range.map(BigInt)
    return { ...json, range: { start, stop }, keys: json.keys?.map(keyOf) }
  }
  const times = new BigInt64Array(fromBase64(json.times).buffer)
  return {
    ...json,
    keys: json.keys.map(keyOf),
    keyOfRow: new Int32Array(fromBase64(json.keyOfRow).buffer),
    times,
    fields: json.fields.map(({ name, type, values, present }) => ({
      name,
      type,
      values: Array.isArray(values) ? values : decodeValues(type, values, times.length),
      present: present === undefined ? undefined : fromBase64(present),
    })),
  }
}

function decodeValues(type: FieldType, text: string, length: number): Values {
  const values = allocateValues(type as Exclude<FieldType, 'string'>, length)
  bytesOf(values).set(fromBase64(text))
  return values
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength)
}

const DIGITS = new TextEncoder().encode('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/')
const ascii = new TextDecoder()

/** Encodes without padding. Browsers have no `Buffer`, and building the string that `btoa` wants would be slower. */
function toBase64(array: ArrayBufferView): string {
  const bytes = bytesOf(array)
  const digits = new Uint8Array(Math.ceil(bytes.length / 3) * 4)
  for (let from = 0, to = 0; from < bytes.length; from += 3) {
    const bits = (bytes[from] << 16) | ((bytes[from + 1] ?? 0) << 8) | (bytes[from + 2] ?? 0)
    digits[to++] = DIGITS[bits >> 18]
    digits[to++] = DIGITS[(bits >> 12) & 63]
    digits[to++] = DIGITS[(bits >> 6) & 63]
    digits[to++] = DIGITS[bits & 63]
  }
  return ascii.decode(digits.subarray(0, Math.ceil((bytes.length * 4) / 3)))
}

function fromBase64(text: string): Uint8Array {
  const characters = atob(text)
  const bytes = new Uint8Array(characters.length)
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at)
  return bytes
}
