import { randomHex } from '../model/ids.js'

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

/** As `JSON.parse`, but an integer that a number cannot hold safely becomes a bigint. */
export function parseExactJson(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text)
  const marker = newMarker()
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${marker}${token}"` : token,
  )
  return JSON.parse(marked, (_key, value) =>
    typeof value === 'string' && value.startsWith(marker) ? BigInt(value.slice(marker.length)) : value,
  )
}

/** As `JSON.stringify`, but a bigint is written as its digits, and NaN is an error instead of a null. */
export function formatExactJson(data: unknown): string {
  const marker = newMarker()
  const marked = JSON.stringify(data, (key, value) => {
    if (typeof value === 'number' && !Number.isFinite(value)) throw new RangeError(`"${key}" is ${value}`)
    return typeof value === 'bigint' ? `${marker}${value}` : value
  })
  return marked.replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1')
}

/** Random, so that no text can pose as a marked integer. */
function newMarker(): string {
  return `${randomHex(8)}:`
}
