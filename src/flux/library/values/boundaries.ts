import { FluxError } from '../../errors.js'
import { builtin, inFlux, type Member, type Members } from '../define.js'

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday']

/** The last such weekday before a day: a whole week back if it is one itself. */
const lastWeekday = `(weekday, before) => {
  days = (date.weekDay(t: before) - weekday + 6) % 7 + 1
  return date.truncate(t: date.sub(d: date.scale(d: 1d, n: days), from: before), unit: 1d)
}`

export const boundaries: Members = {
  _lastWeekday: inFlux(lastWeekday, 'date'),
  _period: inFlux('(start, d) => ({start: start, stop: date.add(d: d, to: start)})', 'date'),
  yesterday: inFlux('() => ({start: date.sub(d: 1d, from: today()), stop: today()})', 'date'),
  ...Object.fromEntries(
    WEEKDAYS.map((name, weekday) => [
      name,
      inFlux(`() => _period(start: _lastWeekday(weekday: ${weekday}, before: today()), d: 1d)`),
    ]),
  ),
  week: inFlux(
    `(week_offset=0, start_sunday=false) => {
      tomorrow = date.add(d: date.scale(d: 1d, n: 7 * week_offset + 1), to: today())
      return _period(start: _lastWeekday(weekday: if start_sunday then 0 else 1, before: tomorrow), d: 1w)
    }`,
    'date',
  ),
  month: inFlux(
    `(month_offset=0) => _period(
      start: date.add(d: date.scale(d: 1mo, n: month_offset), to: date.truncate(t: today(), unit: 1mo)),
      d: 1mo,
    )`,
    'date',
  ),
}

const moved: Member = builtin('(?month_offset: int, ?week_offset: int, ?start_sunday: bool) => any', () => {
  throw new FluxError("the 'date/boundaries' package has been moved to 'experimental/date/boundaries'")
})

/** Flux keeps the old package only to say where it went. */
export const movedBoundaries: Members = Object.fromEntries(
  ['yesterday', ...WEEKDAYS, 'week', 'month'].map((name) => [name, moved]),
)
