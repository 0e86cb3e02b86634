import type { InfluxDB } from '../../client/influxdb.js'
import type { InfluxQLOptions } from '../../client/influxql.js'

export type Value = string | number | bigint | boolean | null

/** A row of an answer in either language. */
export interface ResultRow {
  readonly columns: readonly string[]
  readonly values: readonly Value[]
}

export async function* fluxRows(client: InfluxDB, text: string): AsyncGenerator<ResultRow> {
  for await (const { values, tableMeta } of client.getQueryApi('any').iterateRows(text)) {
    yield {
      columns: tableMeta.columns.map((column) => column.label),
      values: tableMeta.columns.map(({ index, dataType, defaultValue }) =>
        typed(values[index] || defaultValue, dataType),
      ),
    }
  }
}

export async function* influxqlRows(
  client: InfluxDB,
  text: string,
  options: InfluxQLOptions,
): AsyncGenerator<ResultRow> {
  for (const row of await client.influxql(text, options))
    yield { columns: Object.keys(row), values: Object.values(row) }
}

/** Upstream's own conversion would round 64-bit integers. NaN and the infinities stay text, as JSON has none. */
function typed(text: string, dataType: string): Value {
  if (text === '' && dataType !== 'string') return null
  if (dataType === 'long' || dataType === 'unsignedLong') return BigInt(text)
  if (dataType === 'double' && Number.isFinite(Number(text))) return Number(text)
  return dataType === 'boolean' ? text === 'true' : text
}
