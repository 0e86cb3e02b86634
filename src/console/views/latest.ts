import type { Answer } from '../queries/query.js'
import { isNumeric, timeColumn, valueColumns } from './columns.js'
import { parseTime } from './time.js'

export type Value = number | bigint | string | boolean

/** The value that a stat or a gauge shows: the newest, and a number if there is any. Among tables, the first wins a tie. */
export function latestValue({ tables }: Answer): Value | undefined {
  const candidates = tables.flatMap((table) => {
    const columns = valueColumns(table)
    const column = columns.find(isNumeric) ?? columns[0]
    const time = timeColumn(table)
    let newest: { at: number; value: Value } | undefined
    for (const row of column ? table.rows : []) {
      const value = row[column.label] as Value | null | undefined
      const at = (time && row[time.label] ? parseTime(row[time.label] as string) : undefined) ?? -Infinity
      if (value != null && (!newest || at >= newest.at)) newest = { at, value }
    }
    return newest ?? []
  })
  const numbers = candidates.filter(({ value }) => isNumber(value))
  const [first, ...others] = numbers.length > 0 ? numbers : candidates
  return others.reduce((newest, each) => (each.at > newest.at ? each : newest), first)?.value
}

export function isNumber(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint'
}
