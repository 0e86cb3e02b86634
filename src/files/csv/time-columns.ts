// Finds a plain table's times. They may be in one column, or in one of dates and one of times of day.

import { FileError } from '../text.js'
import type { Header } from './header.js'
import { TIME_COLUMNS } from './layout.js'
import { areMostly, CellError } from './numbers.js'
import type { Column, CsvOptions, Role } from './table.js'
import { hasClock, isClock, isCompactDate, isDate, orderShownBy, readTime, zoneOf } from './times.js'

/** A spreadsheet may add this to a date. */
const MIDNIGHT = /[T ](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$/i

/** By index. `free` are the columns to which no flag gives another role. */
export function timeColumns(
  header: Header,
  free: readonly number[],
  options: CsvOptions,
): Map<number, Role & Pick<Column, 'textOf'>> {
  const [dateAt, clockAt] = findTimes(header, free, options)
  const dates = header.cellsAt(dateAt)
  if (clockAt === undefined) return new Map([[dateAt, timeRole(dates, options)]])
  options.note(`the columns ${header.listed([dateAt, clockAt])} are read as one time`)
  const textOf = (cells: readonly string[]): string => {
    const [date, clock] = [cells[dateAt]?.replace(MIDNIGHT, ''), cells[clockAt]]
    return date && clock ? `${date.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3')} ${clock}` : ''
  }
  return new Map([
    [dateAt, { textOf, ...timeRole(dates, options) }],
    [clockAt, { role: 'ignored' }],
  ])
}

function findTimes(
  header: Header,
  free: readonly number[],
  { time }: CsvOptions,
): [date: number, clock?: number] {
  const holds = (at: number, test: (cell: string) => boolean): boolean =>
    areMostly(header.cellsAt(at).slice(0, 100), test)
  const holdsDays = (at: number): boolean =>
    holds(at, (cell) => isDate(cell) || (cell.length === 8 && isCompactDate(cell))) &&
    !header.cellsAt(at).some((cell) => hasClock(cell.replace(MIDNIGHT, '')))
  const byName = (among: readonly number[]): number | undefined =>
    TIME_COLUMNS.map((name) => header.find(name)).find((at) => among.includes(at))
  const oneOf = (among: readonly number[], what: string): number | undefined => {
    if (among.length < 2 || byName(among) !== undefined) return byName(among) ?? among[0]
    throw new FileError(
      header.line,
      `the columns ${header.listed(among)} all hold ${what}: name the column of times with --time, or a date's and a clock's as in --time Day,Hour`,
    )
  }

  if (time?.includes(',') && header.find(time) < 0) {
    const [first, second, ...more] = time.split(',').map((name) => header.require(name))
    if (more.length > 0) throw new FileError(header.line, '--time names one column, or two')
    return holds(first, isClock) ? [second, first] : [first, second]
  }
  const at =
    time === undefined
      ? (byName(free) ??
        oneOf(
          free.filter((each) => holds(each, isDate)),
          'dates',
        ))
      : header.require(time)
  if (at === undefined) throw new FileError(header.line, 'name the column of times with --time')
  const others = free.filter((each) => each !== at)
  const clocks = others.filter((each) => holds(each, isClock))
  if (holdsDays(at)) return [at, oneOf(clocks, 'times of day')]
  const dateAt = holds(at, isClock) ? oneOf(others.filter(holdsDays), 'dates') : undefined
  return dateAt === undefined ? [at] : [dateAt, at]
}

export function timeRole(
  sample: readonly string[],
  { timezone, dateOrder, precision }: CsvOptions,
): Role & { role: 'time' } {
  const spelling = {
    zone: zoneOf(timezone ?? 'UTC'),
    order: dateOrder ?? sample.map(orderShownBy).find(Boolean),
    unit: precision,
  }
  const isAmbiguous = !precision && dateOrder !== 'ymd' && sample.every(isCompactDate)
  return {
    role: 'time',
    read(text): bigint {
      if (isAmbiguous && isCompactDate(text))
        throw new CellError(
          `the time ${text} may be a date or a count: give --date-order ymd, or --precision`,
        )
      return readTime(text, spelling)
    },
  }
}
