import { randomHex } from '../model/ids.js'

/** As `JSON.stringify`, but a bigint is written as its digits, and NaN is an error instead of a null. */
export function formatExactJson(data: unknown): string {
  // Random, so that no text can pose as a marked integer.
  const marker = randomHex(8)
  const marked = JSON.stringify(data, (key, value) => {
    if (typeof value === 'number' && !Number.isFinite(value)) throw new RangeError(`"${key}" is ${value}`)
    return typeof value === 'bigint' ? `${marker}${value}` : value
  })
  return marked.replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1')
}
