// `influx write` describes times as Go does: by how one reference time, Mon Jan 2 15:04:05 -0700 2006, would be written.

import { quoted } from '../../compute/text/wording.js'
import { daysInMonth, timeOf } from '../../compute/time/calendar.js'
import type { TimeZone } from '../../compute/time/zone.js'
import { NANOSECONDS } from '../../model/time.js'
import { CellError } from './numbers.js'
import { instantOf, MONTHS, withinTime } from './times.js'

type Part = 'year' | 'month' | 'day' | 'yearDay' | 'hour' | 'half' | 'minute' | 'second' | 'offset' | 'zone'

/** How the reference time shows a part, and what then matches in its place. The first that fits counts. */
const ELEMENTS: readonly (readonly [shown: RegExp, pattern: string, part?: Part])[] = [
  [/January/y, '[a-z]{3,9}', 'month'],
  [/Jan(?![a-z])/y, '[a-z]{3}', 'month'],
  [/Monday/y, '[a-z]{3,6}day'],
  [/Mon(?![a-z])/y, '[a-z]{3}'],
  [/MST/y, String.raw`[a-z]{3,5}|[-+]\d{2,4}`, 'zone'],
  [/2006/y, String.raw`\d{4}`, 'year'],
  [/002|__2/y, String.raw` {0,2}\d{1,3}`, 'yearDay'],
  [/06/y, String.raw`\d\d`, 'year'],
  [/01/y, String.raw`\d\d`, 'month'],
  [/02/y, String.raw`\d\d`, 'day'],
  [/03/y, String.raw`\d\d`, 'hour'],
  [/04/y, String.raw`\d\d`, 'minute'],
  [/15|3/y, String.raw`\d\d?`, 'hour'],
  [/1/y, String.raw`\d\d?`, 'month'],
  [/_2(?!006)|2/y, String.raw` ?\d\d?`, 'day'],
  [/4/y, String.raw`\d\d?`, 'minute'],
  // Seconds may have a fraction whether or not the layout shows one.
  [/0?5(?:[.,](?:0+|9+)(?!\d))?/y, String.raw`\d\d?(?:[.,]\d+)??`, 'second'],
  [/PM|pm/y, '[ap]m', 'half'],
  [/[-Z]07(?::00(?::00)?|00(?:00)?)?/y, String.raw`Z|[-+]\d\d(?::?\d\d){0,2}`, 'offset'],
  [/ +/y, ' +'],
]

/** `zone` is that of times without an offset. */
export function layoutReader(layout: string, zone: TimeZone): (text: string) => bigint {
  const { pattern, parts } = compile(layout)
  return (text) => {
    const found = pattern.exec(text)
    const shown = Object.fromEntries(parts.map((part, at) => [part, found?.[at + 1]]))
    const clock = found ? clockOf(shown) : undefined
    if (clock === undefined)
      throw new CellError(`the time ${quoted(text)} does not fit the layout ${quoted(layout)}`)
    const offset = shown.offset ?? shown.zone
    return withinTime(offset === undefined ? instantOf(clock, zone, text) : clock - offsetOf(offset), text)
  }
}

function compile(layout: string): { pattern: RegExp; parts: Part[] } {
  const parts: Part[] = []
  let source = ''
  for (let at = 0; at < layout.length; ) {
    const element = ELEMENTS.find(([shown]) => {
      shown.lastIndex = at
      return shown.test(layout)
    })
    const [shown, pattern, part] = element ?? [undefined, layout[at].replace(/\W/, '\\$&')]
    source += part ? `(${pattern})` : pattern
    if (part) parts.push(part)
    at = shown?.lastIndex ?? at + 1
  }
  return { pattern: new RegExp(`^${source}$`, 'i'), parts }
}

function clockOf(shown: { readonly [Name in Part]?: string }): bigint | undefined {
  const { year: years = '0000', month: months = '1', half, yearDay } = shown
  const [seconds, fraction = ''] = (shown.second ?? '0').split(/[.,]/)
  const year = Number(years) + (years.length > 2 ? 0 : Number(years) < 69 ? 2000 : 1900)
  const month = Number(months) || MONTHS.findIndex((name) => name.startsWith(months.toLowerCase())) + 1
  const [day, hours, minute, second] = [
    yearDay ?? shown.day ?? 1,
    shown.hour ?? 0,
    shown.minute ?? 0,
    seconds,
  ].map(Number)
  const lastDay = yearDay ? 337 + daysInMonth(year, 2) : daysInMonth(year, month)
  const isDate = month >= 1 && month <= 12 && day >= 1 && day <= lastDay
  if (!isDate || hours > (half ? 12 : 23) || minute > 59 || second > 59) return undefined
  const hour = half ? (hours % 12) + (/p/i.test(half) ? 12 : 0) : hours
  const nanosecond = Number(fraction.slice(0, 9).padEnd(9, '0'))
  return timeOf({ year, month: yearDay ? 1 : month, day, hour, minute, second, nanosecond })
}

/** Go takes an abbreviation that it does not know for UTC, which would shift every point. */
function offsetOf(text: string): bigint {
  if (/^(Z|UTC|GMT)$/i.test(text)) return 0n
  const [hours, minutes = 0, seconds = 0] = text.match(/\d\d/g)?.map(Number) ?? []
  if (hours === undefined)
    throw new CellError(
      `the zone ${quoted(text)} has no certain offset: spell it out in the layout, and give #timezone`,
    )
  return BigInt((text[0] === '-' ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds)) * NANOSECONDS.s
}
