import type { Answer, Column, Table } from '../../queries/query.js'
import {
  columnNamed,
  dataColumns,
  isBound,
  isNumeric,
  isTime,
  resultOf,
  timeColumn,
  valueColumns,
} from '../columns.js'
import { parseTime } from '../time.js'

/** Points in ascending order of x. A null is a gap. */
export interface Points {
  xs: number[]
  ys: (number | null)[]
}

export interface Series extends Points {
  /** Identifies the series from one answer to the next. */
  key: string
  name: string
  /** For booleans and text, whose values hold until the next point: the word that each y stands for. */
  states?: string[]
}

/** The series of an answer, and how many of text had to be left out. */
export interface Drawing {
  series: Series[]
  xIsTime: boolean
  leftOut: number
}

/** What a series is about, as pairs of a column and its value. */
export type Labels = Map<string, string>

interface Source {
  table: Table
  x: Column
  y: Column
}

const BOOLEANS = ['false', 'true']
/** More different texts than this are messages rather than states, and belong in a table. */
const MOST_STATES = 16
/** These explain themselves, so a name holds only their values. */
const BARE_LABELS = ['result', '_measurement', '_field']

export function seriesOf(answer: Answer, xColumn?: string, yColumn?: string): Drawing {
  const all = answer.tables.flatMap((table) => sourcesOf(table, xColumn, yColumn))
  const xIsTime = all.length === 0 || all.some(({ x }) => isTime(x))
  const sources = all.filter(({ x }) => isTime(x) === xIsTime)
  const measured = sources.filter(({ y }) => isNumeric(y) || y.dataType === 'boolean')
  const words = measured.length === 0 ? statesOf(sources) : undefined
  const drawn = words ? sources : measured

  const found: (Omit<Series, 'name'> & { labels: Labels })[] = []
  const byLabels = new Map<string, Points[]>()
  for (const source of drawn) {
    const labels = labelsOf(source)
    const id = JSON.stringify([...labels])
    const points = pointsOf(source, words)
    const twins = byLabels.get(id) ?? []
    const last = twins.at(-1)
    // Flux gives each window a table of its own, which continues the series of the one before.
    if (last && points.xs[0] > last.xs[last.xs.length - 1]) {
      for (const x of points.xs) last.xs.push(x)
      for (const y of points.ys) last.ys.push(y)
    } else if (points.xs.length > 0) {
      const states = source.y.dataType === 'boolean' ? BOOLEANS : words
      found.push({ key: `${id}${twins.length}`, labels, states, ...points })
      twins.push(points)
      byLabels.set(id, twins)
    }
  }
  const names = namesOf(found.map(({ labels }) => labels))
  const series = found.map(({ labels: _, ...rest }, index) => ({ name: names[index], ...rest }))
  return { series, xIsTime, leftOut: sources.length - drawn.length }
}

function sourcesOf(table: Table, xColumn?: string, yColumn?: string): Source[] {
  const named = columnNamed(table, xColumn)
  const x = named && (isTime(named) || isNumeric(named)) ? named : timeColumn(table)
  if (!x || table.rows.length === 0) return []
  return valueColumns(table, yColumn)
    .filter((y) => y !== x)
    .map((y) => ({ table, x, y }))
}

/** The different texts of some columns, unless they are too many to draw. */
function statesOf(sources: Source[]): string[] | undefined {
  const words = new Set<string>()
  for (const { table, y } of sources) {
    for (const row of table.rows) {
      if (row[y.label] != null) words.add(String(row[y.label]))
      if (words.size > MOST_STATES) return undefined
    }
  }
  return [...words].sort()
}

function labelsOf({ table, y }: Source): Labels {
  const labels: Labels = new Map()
  const result = resultOf(table)
  if (result) labels.set('result', result)
  for (const column of dataColumns(table)) {
    if (column.group && !isBound(column)) labels.set(column.label, String(table.rows[0][column.label] ?? ''))
  }
  if (y.label !== '_value') labels.set('_field', [labels.get('_field'), y.label].filter(Boolean).join(' '))
  return labels
}

/** Names each series by what sets it apart. One that nothing sets apart is named after its field. */
export function namesOf(all: Labels[]): string[] {
  const keys = new Set([...BARE_LABELS, ...all.flatMap((labels) => [...labels.keys()])])
  const differing = [...keys].filter((key) => all.some((labels) => labels.get(key) !== all[0].get(key)))
  const uses = new Map<string, number>()
  return all.map((labels) => {
    const parts = differing
      .filter((key) => labels.get(key))
      .map((key) => (BARE_LABELS.includes(key) ? labels.get(key) : `${key}=${labels.get(key)}`))
    const name = parts.join(' · ') || labels.get('_field') || labels.get('_measurement') || 'value'
    const use = (uses.get(name) ?? 0) + 1
    uses.set(name, use)
    return use === 1 ? name : `${name} (${use})`
  })
}

function pointsOf({ table, x, y }: Source, words: string[] | undefined): Points {
  const xs: number[] = []
  const ys: Points['ys'] = []
  const read = isTime(x) ? parseTime : Number
  let sorted = true
  for (const row of table.rows) {
    const place = row[x.label]
    const at = place == null ? Number.NaN : read(place as string)
    if (!Number.isFinite(at)) continue
    const cell = row[y.label]
    const value = cell == null ? Number.NaN : words ? words.indexOf(String(cell)) : Number(cell)
    if (xs.length > 0 && at < xs[xs.length - 1]) sorted = false
    xs.push(at)
    ys.push(Number.isFinite(value) ? value : null)
  }
  if (sorted) return { xs, ys }
  const order = xs.map((_, index) => index).sort((a, b) => xs[a] - xs[b])
  return { xs: order.map((index) => xs[index]), ys: order.map((index) => ys[index]) }
}
