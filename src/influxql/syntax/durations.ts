import { NANOSECONDS } from '../../model/time.js'
import { invalid } from '../errors.js'

const { us, ...SPELLED_ALIKE } = NANOSECONDS
const UNITS = new Map<string, bigint>([...Object.entries(SPELLED_ALIKE), ['u', us], ['µ', us]])
const LARGEST_FIRST = [...UNITS].sort((a, b) => Number(b[1] - a[1]))

/** Reads the likes of `90s` and `1h30m`. */
export function parseDuration(text: string): bigint {
  const parts = text.replace(/^-/, '').split(/(?<=\D)(?=\d)/)
  let total = 0n
  for (const part of parts) {
    const [, digits, name] = /^(\d{1,19})(\D+)$/.exec(part) ?? []
    const unit = UNITS.get(name)
    if (unit === undefined) throw invalid('invalid duration')
    total += BigInt(digits) * unit
  }
  if (total >= 2n ** 63n) throw invalid(`overflowed duration ${text}: choose a smaller duration or INF`)
  return text.startsWith('-') ? -total : total
}

/** In the largest unit that leaves no remainder. */
export function formatDuration(duration: bigint): string {
  const [name, unit] = LARGEST_FIRST.find(([, size]) => duration % size === 0n) ?? ['ns', 1n]
  return duration === 0n ? '0s' : `${duration / unit}${name}`
}
