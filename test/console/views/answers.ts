import type { Answer, Table } from '../../../src/console/queries/query.js'

const TYPES = { number: 'double', bigint: 'long', boolean: 'boolean', string: 'string' }

/** A table whose types follow from its first values. */
export function tableOf(key: Record<string, unknown>, records: Record<string, unknown>[]): Table {
  const rows = records.map((record) => ({ ...key, ...record }))
  const columns = Object.keys(rows[0]).map((label) => ({
    label,
    group: Object.hasOwn(key, label) && label !== 'result' && label !== 'table',
    dataType: /^(_time|time|_start|_stop)$/.test(label)
      ? 'dateTime:RFC3339'
      : TYPES[typeof (rows.find((row) => row[label] !== null)?.[label] ?? 0)],
  }))
  return { columns, rows }
}

export const at = (second: number): string => new Date(second * 1000).toISOString()

/** A table as Flux gives it, from pairs of a second and a value. */
export function fluxTable(key: Record<string, unknown>, points: [number, unknown][]): Table {
  return tableOf(
    {
      result: '_result',
      table: 0,
      _start: at(0),
      _stop: at(1000),
      _measurement: 'pump',
      _field: 'rpm',
      ...key,
    },
    points.map(([second, _value]) => ({ _time: at(second), _value })),
  )
}

/** Pairs for `fluxTable`, one a second. */
export const each = (...values: unknown[]): [number, unknown][] =>
  values.map((value, second) => [second, value])

export const answerOf = (...tables: Table[]): Answer => ({ tables })
