// The times that a user types into the range picker, in the chosen zone.
import { instantsAt } from './time.js'

const TYPED = /^(\d{4}-\d\d-\d\d)(?:[ T]+(\d\d?):(\d\d)(?::(\d\d)(\.\d{1,9})?)?)? *(Z|[+-]\d\d:\d\d)?$/i

/**
 * Gives RFC 3339 in UTC, or throws what is wrong. Of an hour that the clocks repeat, a start means the first and a stop
 * the second, so that the range holds all that the user may have meant.
 */
export function readTypedTime(text: string, zone: string, end: 'start' | 'stop'): string {
  const [, date, hours = '0', minutes = '00', seconds = '00', fraction = '', offset] =
    TYPED.exec(text.trim()) ?? []
  if (!date) throw new Error(`Write the ${end} as YYYY-MM-DD HH:mm:ss. The time of day is optional.`)
  const clock = `${date}T${hours.padStart(2, '0')}:${minutes}:${seconds}`
  const wall = Date.parse(`${clock}Z`)
  const given = offset ? Date.parse(clock + offset.toUpperCase()) : wall
  // `Date.parse` lets 30 February roll over into March.
  if (Number.isNaN(given) || !new Date(wall).toISOString().startsWith(date)) {
    throw new Error(`The ${end}, ${text.trim()}, is not in the calendar.`)
  }
  if (date < '1678' || date >= '2262') throw new Error(`The ${end} must be in the years 1678 to 2261.`)
  const instant = offset ? given : instantsAt(wall, zone).at(end === 'start' ? 0 : -1)
  if (instant === undefined)
    throw new Error(`The clocks of ${zone} skip ${text.trim()}. Choose another ${end}.`)
  return `${new Date(instant).toISOString().slice(0, 19)}${fraction}Z`
}
