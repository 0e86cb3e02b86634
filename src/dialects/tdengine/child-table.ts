import { md5 } from '@noble/hashes/legacy'
import { bytesToHex } from '@noble/hashes/utils'
import { compareText } from '../../model/series.js'
import type { WrittenTag } from '../common/point.js'
import { supertableOf } from './protocols.js'

/** The name of a series' child table in TDengine 3.x, with the server's default settings. */
export function childTableName3(measurement: string, tags: readonly WrittenTag[]): string {
  const sorted = tags.toSorted((a, b) => compareText(lowerAscii(a[0]), lowerAscii(b[0])))
  return `t_${bytesToHex(digestOf(supertableOf(measurement), sorted))}`
}

/** 2.x prints each half of the digest as a little-endian integer. */
export function childTableName2(measurement: string, tags: readonly WrittenTag[]): string {
  const digest = digestOf(
    measurement,
    tags.toSorted((a, b) => compareText(a[0], b[0])),
  )
  return `t_${bytesToHex(digest.slice(0, 8).reverse())}${bytesToHex(digest.slice(8).reverse())}`
}

function lowerAscii(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())
}

function digestOf(measurement: string, tags: readonly WrittenTag[]): Uint8Array {
  const encoder = new TextEncoder()
  const tagBytes = tags.flatMap(([key, value, declared]) => [
    ...encoder.encode(`,${key}=`),
    ...(declared === undefined ? encoder.encode(value) : bytesInMemory(value, declared)),
  ])
  return md5(Uint8Array.from([...encoder.encode(measurement), ...tagBytes]))
}

/** A JSON tag that is not text is hashed as the server holds it. */
function bytesInMemory(value: string, declared: string): Uint8Array {
  if (declared === 'bool') return Uint8Array.of(value === 'true' ? 1 : 0)
  if (declared === 'f32') return new Uint8Array(Float32Array.of(Number(value)).buffer)
  if (declared === 'f64') return new Uint8Array(Float64Array.of(Number(value)).buffer)
  return new Uint8Array(BigInt64Array.of(BigInt(value)).buffer, 0, Number(declared.slice(1)) / 8)
}
