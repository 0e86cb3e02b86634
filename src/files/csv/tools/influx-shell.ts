// InfluxQL's answers as CSV, from `influx -format csv` of 1.x or from /query. The column `name` is the measurement, and
// `tags` holds those of GROUP BY. Each series may repeat the header, and each measurement may have another.

import { quoted } from '../../../compute/text/wording.js'
import { RESERVED_TAG_KEYS } from '../../../line-protocol/series-key.js'
import type { Tag } from '../../../model/series.js'
import { FileError } from '../../text.js'
import { Header } from '../header.js'
import { isSameName } from '../layout.js'
import { CellError } from '../numbers.js'
import { type Column, type CsvOptions, type CsvRecord, type Point, Table, UNTYPED_FIELD } from '../table.js'
import { timeRole } from '../time-columns.js'
import { sectionsOf } from './sections.js'

const ESCAPED_TAG = /((?:\\[, =]|[^, =])+?)(?<!\\)=((?:\\[, =]|[^, =])*)(?:,|$)/gy

/** Many tables begin with `name,time`, so flags that explain `name` otherwise are believed. */
export function isInfluxShell(
  [names, ...rows]: readonly (readonly string[])[],
  options: CsvOptions,
): boolean {
  const { measurement, measurementColumn, tags = [], ignore = [], time = 'time' } = options
  const isExplained = [...tags, ...ignore].some((name) => name === 'name' || name === 'tags')
  if (!isHeader(names) || isExplained || time !== 'time') return false
  if (isSameName(names[1], 'tags'))
    return (
      (measurementColumn ?? 'name') === 'name' &&
      rows.slice(0, 1).every(([, cell]) => !cell || cell.includes('='))
    )
  return (
    !measurementColumn && (!measurement || rows.every((cells) => isHeader(cells) || cells[0] === measurement))
  )
}

export async function* influxShellPoints(
  groups: AsyncIterable<CsvRecord[]>,
  _delimiter: string,
  options: CsvOptions,
): AsyncGenerator<Point[]> {
  const unused = new Set(options.tags)
  let table: Table | undefined
  let firstName: string | undefined
  for await (const sections of sectionsOf(groups, isHeader)) {
    const points: Point[] = []
    for (const { header, rows } of sections) {
      if (header) table = await tableOf(new Header(header, rows), options)
      for (const name of unused) if (header?.cells.some((cell) => isSameName(cell, name))) unused.delete(name)
      for (const row of rows) {
        const [name] = row.cells
        firstName ??= name
        if (options.measurement && name !== firstName)
          throw new FileError(
            row.line,
            `--measurement would merge ${quoted(name)} with ${quoted(firstName)}: leave it out`,
          )
        const point = table?.pointOf(row)
        if (point) points.push(point)
      }
    }
    for (const name of unused)
      options.note(`--tags names ${quoted(name)}, which is no column of the first tables`)
    yield points
  }
}

function isHeader([first = '', second = '', third = '']: readonly string[]): boolean {
  const isTime = (name: string): boolean => name.toLowerCase() === 'time'
  return (
    first.toLowerCase() === 'name' && (isTime(second) || (second.toLowerCase() === 'tags' && isTime(third)))
  )
}

async function tableOf(header: Header, options: CsvOptions): Promise<Table> {
  const { measurement } = options
  const timeAt = isSameName(header.names[1], 'tags') ? 2 : 1
  const stored = await options.schemaOf(measurement ?? header.cellsAt(0)[0] ?? '')
  if (!measurement) options.note('the column "name" is read as the measurement')
  if (timeAt === 1 && !options.tags && !stored?.tagKeys.size)
    options.note('without GROUP BY *, the file does not say which columns are tags: name any in --tags')
  const columns = header.names.map((name, at): Column => {
    if (at === 0) return { name, role: 'measurement', textOf: ([own]) => measurement ?? own }
    if (at < timeAt) return { name, role: 'tags', read: (text) => readTags(text, tagKeys) }
    if (at === timeAt) return { name, ...timeRole(header.cellsAt(at), options) }
    if (name === '' || options.ignore?.some((each) => isSameName(each, name)))
      return { name, role: 'ignored' }
    const given = options.tags?.find((each) => isSameName(each, name))
    const isTag = given !== undefined || (stored?.tagKeys.has(name) && !stored.fields.has(name))
    return isTag ? { name: given ?? name, role: 'tag' } : { name, ...UNTYPED_FIELD }
  })
  const tagKeys: string[] = columns.flatMap(({ name, role }) => (role === 'tag' ? name : []))
  return new Table(header.line, columns, [])
}

/** /query escapes as line protocol does. The shell escapes nothing, so there only a key with "=" begins a tag. */
function readTags(text: string, otherKeys: readonly string[]): Tag[] {
  const escaped = [...text.matchAll(ESCAPED_TAG)]
  const pairs =
    escaped.map(([whole]) => whole).join('') === text
      ? escaped.map(([, ...pair]) => pair.map((part) => part.replace(/\\([, =])/g, '$1')))
      : text.split(/,(?=[^,=]+=)/).map((tag) => /^([^=]+)=(.*)$/s.exec(tag)?.slice(1) ?? [])
  const keys = new Set([...otherKeys, ...RESERVED_TAG_KEYS])
  return pairs.flatMap(([key, value]): Tag[] => {
    if (key === undefined || keys.has(key))
      throw new CellError(`${quoted(text)} is not a list of distinct tags such as floor=1,site=a`)
    keys.add(key)
    return value === '' ? [] : [[key, value]]
  })
}
