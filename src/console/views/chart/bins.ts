import type { HistogramViewProperties } from '@influxdata/influxdb-client-apis'
import type { Answer } from '../../queries/query.js'
import { cellOf, columnNamed, isBound, isNumeric, isTime, valueColumns } from '../columns.js'
import { parseTime } from '../time.js'
import type { Interval } from './lines.js'
import { type Drawing, type Labels, namesOf } from './series.js'

type Options = Partial<Pick<HistogramViewProperties, 'xColumn' | 'fillColumns' | 'xDomain' | 'binCount'>>

/** Narrower bins would be thinner than a pixel. */
const MOST_BINS = 1000

/** Counts a column's values in bins of equal width, with a series for each value of the fill columns. */
export function binsOf(answer: Answer, options: Options): Drawing & { domain: Interval; width: number } {
  const { groups, xIsTime } = groupValues(answer, options)
  const all = groups.flatMap(({ values }) => values)
  const domain = domainOf(all, options.xDomain)
  const [min, max] = domain
  // Without a count, Sturges' rule gives one.
  const wanted = options.binCount && options.binCount >= 1 ? options.binCount : Math.log2(all.length || 1) + 1
  const count = Math.min(Math.ceil(wanted), MOST_BINS)
  const xs = Array.from({ length: count }, (_, bin) => min + ((bin + 0.5) * (max - min)) / count)
  const names = namesOf(groups.map(({ labels }) => labels))
  const series = groups.map(({ key, values }, index) => {
    const ys = xs.map(() => 0)
    for (const value of values) {
      if (value >= min && value <= max)
        ys[Math.min(Math.floor(((value - min) * count) / (max - min)), count - 1)]++
    }
    return { key, name: groups.length > 1 ? names[index] : 'count', xs, ys }
  })
  return { series, xIsTime, domain, width: (max - min) / count, leftOut: 0 }
}

interface Group {
  key: string
  labels: Labels
  values: number[]
}

function groupValues(
  answer: Answer,
  { xColumn, fillColumns }: Options,
): { groups: Group[]; xIsTime: boolean } {
  const groups = new Map<string, Group>()
  let xIsTime = false
  for (const table of answer.tables) {
    const named = columnNamed(table, xColumn)
    const column = named && isTime(named) ? named : valueColumns(table, xColumn).find(isNumeric)
    if (!column) continue
    xIsTime = isTime(column)
    const fills = table.columns.filter((each) => fillColumns?.includes(each.label) && !isBound(each))
    for (const row of table.rows) {
      const cell = row[column.label] ?? Number.NaN
      const value = typeof cell === 'string' ? parseTime(cell) : Number(cell)
      if (!Number.isFinite(value)) continue
      const pairs = fills.map(({ label }) => [label, String(cellOf(row, label) ?? '')] as const)
      const key = JSON.stringify(pairs)
      const group = groups.get(key) ?? { key, labels: new Map(pairs), values: [] }
      group.values.push(value)
      groups.set(key, group)
    }
  }
  return { groups: [...groups.values()], xIsTime }
}

function domainOf(values: number[], given: number[] | undefined): Interval {
  if (given && given[0] < given[1]) return [given[0], given[1]]
  const min = values.reduce((least, value) => Math.min(least, value), values[0] ?? 0)
  const max = values.reduce((most, value) => Math.max(most, value), min)
  const margin = min === max ? Math.max(0.5, Math.abs(min) * 1e-9) : 0
  return [min - margin, max + margin]
}
