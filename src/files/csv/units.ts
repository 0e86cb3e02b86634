// Numbers with units, as Grafana and spreadsheets format them. Grafana picks a unit for each value, so one column may
// hold both `900 ms` and `1.2 s`.

import { isNumber } from './numbers.js'

export interface Quantity {
  readonly number: string
  /** Empty for a bare number. A currency's sign comes last, so `$1.2K` has the unit `K $`. */
  readonly unit: string
}

/** A unit is set apart by a space or begins with a sign, since `3rd` and `1f` are no quantities. */
const QUANTITY =
  /^([-−]?)(\p{Sc}?) ?([-−]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)(?:\s?([%‰°℃℉\p{Sc}]\S*)|\s(\p{L}\S*)|([KMBT](?: \S+)?))?$/u

const SECONDS = new Map<string, number>([
  ...Object.entries({ min: 60, mins: 60, hour: 3600, hours: 3600, day: 86_400, days: 86_400 }),
  ...Object.entries({ week: 604_800, weeks: 604_800, year: 31_536_000, years: 31_536_000 }),
])
/** The words of a plain count, and the letters of a count of something, such as `1.2K req/s`. */
const COUNTS = new Map(Object.entries({ K: 1e3, Mil: 1e6, Bil: 1e9, Tri: 1e12, M: 1e6, B: 1e9, T: 1e12 }))
const PREFIXES = new Map<string, number>([
  ...Object.entries({
    p: 1e-12,
    n: 1e-9,
    µ: 1e-6,
    μ: 1e-6,
    m: 1e-3,
    k: 1e3,
    M: 1e6,
    G: 1e9,
    T: 1e12,
    P: 1e15,
  }),
  ...['Ki', 'Mi', 'Gi', 'Ti', 'Pi'].map((prefix, at) => [prefix, 1024 ** (at + 1)] as const),
])
const PREFIXED =
  /^([pnµμmkMGTP]|[KMGTP]i)((?:[BbWJAVΩFHNLgmsp]|Wh|Ah|VA|VAr|Hz|Pa|bar|Sv|Gy|FLOPS)(?:\/[sh])?)$/u

/** Undefined for a text that is no number, with or without a unit. */
export function quantityOf(text: string): Quantity | undefined {
  if (isNumber(text)) return { number: text, unit: '' }
  const [, sign, currency, digits = '', symbol, word, count] = QUANTITY.exec(text) ?? []
  const isCode = count?.length === 1 && !currency
  if (isCode || !isNumber(digits)) return undefined
  return { number: sign + digits, unit: [symbol ?? word ?? count, currency].filter(Boolean).join(' ') }
}

/** How many of the unit `to` make one of `from`, if they measure the same. */
export function factorBetween(from: string, to: string): number | undefined {
  if (from === to) return 1
  const [[base, size], [otherBase, otherSize]] = [from, to].map(scaleOf)
  return base === otherBase ? size / otherSize : undefined
}

/** The smallest of the units, if they all measure the same. */
export function commonUnit(units: readonly string[]): string | undefined {
  const bySize = [...units].sort((a, b) => scaleOf(a)[1] - scaleOf(b)[1])
  return bySize.every((unit) => factorBetween(unit, bySize[0])) ? bySize[0] : undefined
}

function scaleOf(unit: string): [base: string, size: number] {
  const seconds = SECONDS.get(unit)
  if (seconds) return ['s', seconds]
  const [first, counted = ''] = unit.split(' ')
  // Alone, B is bytes and T is tesla.
  const count = counted || !/^[MBT]$/.test(first) ? COUNTS.get(first) : undefined
  if (count) return [counted, count]
  const [, prefix, base = unit] = PREFIXED.exec(unit) ?? []
  return [base, PREFIXES.get(prefix) ?? 1]
}
