// Prints results as Markdown tables, each of which ends with its geometric mean and its worst row.
import { type CpuTimes, geometricMean } from './measure.js'

/** One task's time on each side, in milliseconds. */
export interface Comparison {
  readonly name: string
  readonly ours: number
  readonly peer: number
  /** What IoTDB needs for the same calls with no gateway. */
  readonly alone?: number
  /** What each of our processes spent on it. */
  readonly cpu?: CpuTimes
  /** Why the row is left out of the summary. */
  readonly flaw?: 'answers differ' | 'no rows'
}

export interface Table {
  readonly title: string
  readonly rows: readonly Comparison[]
}

export interface Ratio {
  readonly name: string
  readonly ratio: number
}

export function printComparisons({ title, rows }: Table): void {
  const processes = Object.keys(rows[0].cpu ?? {})
  const hasAlone = rows.some(({ alone }) => alone !== undefined)
  const header = [
    title,
    'Speed',
    'Ours, ms',
    ...(hasAlone ? ['IoTDB alone, ms'] : []),
    'InfluxDB, ms',
    ...processes.map((name) => `${name} CPU, ms`),
  ]
  const lines = rows.map((row) => {
    const { ours, alone, peer, cpu = {} } = row
    const times = [ours, ...(hasAlone ? [alone] : []), peer, ...Object.values(cpu)]
    return [labelOf(row), formatRatio(peer / ours), ...times.map(formatMs)]
  })
  printTable(header, lines, rows.length > 1 ? summarize(speedsOf(rows), Math.min) : [])
}

export function printTable(
  header: readonly string[],
  lines: readonly (readonly string[])[],
  summary: readonly Ratio[] = [],
): void {
  const print = (cells: readonly string[]): void =>
    console.log(`| ${header.map((_, at) => cells[at] ?? '').join(' | ')} |`)
  console.log()
  print(header)
  print(header.map((_, at) => (at === 0 ? '---' : '---:')))
  for (const line of lines) print(line)
  for (const { name, ratio } of summary) print([`**${name}**`, `**${formatRatio(ratio)}**`])
}

export function speedsOf(rows: readonly Comparison[]): Ratio[] {
  return rows.filter(({ flaw }) => !flaw).map(({ name, ours, peer }) => ({ name, ratio: peer / ours }))
}

export function summarize(ratios: readonly Ratio[], worstOf: (...ratios: number[]) => number): Ratio[] {
  if (ratios.length === 0) return []
  const values = ratios.map(({ ratio }) => ratio)
  const worst = ratios[values.indexOf(worstOf(...values))]
  return [
    { name: 'geometric mean', ratio: geometricMean(values) },
    { name: `worst: ${worst.name}`, ratio: worst.ratio },
  ]
}

export function labelOf({ name, flaw }: Comparison): string {
  return flaw ? `${name} (${flaw}: not counted)` : name
}

export function formatRatio(ratio: number): string {
  return `${ratio < 0.1 ? ratio.toPrecision(2) : ratio.toFixed(2)}×`
}

export function formatMs(ms: number | undefined): string {
  return ms === undefined ? '' : ms.toFixed(ms > 0 && ms < 100 ? 1 : 0)
}
