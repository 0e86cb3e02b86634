import { parseExactJson } from '../compute/text/exact-json.js'
import type { InfluxQLRow } from './influxql.js'

interface SeriesJson {
  readonly name?: string
  readonly tags?: Readonly<Record<string, string>>
  readonly columns: readonly string[]
  readonly values?: readonly (readonly InfluxQLRow[string][])[]
  readonly partial?: boolean
}

interface AnswerJson {
  readonly error?: string
  readonly results?: readonly { readonly error?: string; readonly series?: readonly SeriesJson[] }[]
}

/** The rows of every statement, in order. A statement that failed is thrown. */
export function rowsOfAnswer(text: string): InfluxQLRow[] {
  const { error, results = [] } = parseExactJson(text) as AnswerJson
  const failure = error ?? results.find((result) => result.error !== undefined)?.error
  if (failure !== undefined) throw new Error(failure)
  return results.flatMap((result) => result.series ?? []).flatMap(rowsOfSeries)
}

function rowsOfSeries({ name, tags = {}, columns, values = [], partial }: SeriesJson): InfluxQLRow[] {
  if (partial) throw new Error('The server cut the answer short at its limit of rows')
  const constants = Object.entries(name === undefined ? tags : { _measurement: name, ...tags })
  return values.map((row) =>
    Object.fromEntries([...constants, ...columns.map((column, at) => [column, row[at]])]),
  )
}
