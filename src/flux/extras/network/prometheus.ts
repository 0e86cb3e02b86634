// Reads Prometheus's text format into a table for each sample.
import { formatFloatCompact } from '../../../compute/text/float-format.js'
import { NANOSECONDS } from '../../../model/time.js'
import { uncodedError } from '../../errors.js'
import { parseFloat64 } from '../../library/values/conversions.js'
import { Column } from '../../tables/column.js'
import type { Resources } from '../../tables/flow.js'
import { GroupKey } from '../../tables/group-key.js'
import { Table } from '../../tables/table.js'

const SAMPLE = /^([a-z_:][\w:]*)(?:\s*\{(.*)\}\s*|\s+)([^\s{}]+)(?:\s+(-?\d{1,13}))?$/i
const LABEL = /\s*([a-z_]\w*)\s*=\s*"((?:[^"\\]|\\[\\"n])*)"\s*(?:,|$)/giy
const RESERVED = ['_time', '_value', '_measurement', '_field', 'url']

export async function metricTables(
  text: string,
  url: string,
  now: bigint,
  { context, memory }: Resources,
): Promise<Table[]> {
  const lines = text.split('\n')
  const types = new Map<string, string>()
  const tables: Table[] = []
  await context.eachRow(lines.length, (at) => {
    const line = lines[at].trim()
    const declaration = /^#\s*TYPE\s+(\S+)\s+(\S+)/.exec(line)
    if (declaration) types.set(declaration[1], declaration[2].toLowerCase())
    if (line === '' || line.startsWith('#')) return
    const [, name, labelText = '', valueText = '', milliseconds = '0'] = SAMPLE.exec(line) ?? []
    const [value, labels] = [parseFloat64(valueText), labelsOf(labelText)]
    if (value === undefined || labels === undefined)
      throw uncodedError(`line ${at + 1} of the reply is not in Prometheus's text format`)
    if (Number.isNaN(value)) return
    const family = name.replace(/_bucket$/, '')
    const isBucket = types.get(family) === 'histogram'
    const bound = isBucket ? 'le' : types.get(name) === 'summary' ? 'quantile' : undefined
    const limit = bound && parseFloat64(labels.get(bound) ?? '')
    if (bound && limit !== undefined) labels.set(bound, formatFloatCompact(limit))
    const time = Number(milliseconds) > 0 ? BigInt(milliseconds) * NANOSECONDS.ms : now
    const table = tableOf(isBucket ? family : name, labels, value, time, url)
    memory.holdPiece(table)
    tables.push(table)
  })
  return tables
}

function labelsOf(text: string): Map<string, string> | undefined {
  const matches = [...text.matchAll(LABEL)]
  if (
    matches
      .map(([whole]) => whole)
      .join('')
      .trim() !== text.trim()
  )
    return undefined
  const unescaped = (value: string): string =>
    value.replace(/\\(.)/g, (_, letter) => (letter === 'n' ? '\n' : letter))
  return new Map(matches.map(([, name, value]) => [name, unescaped(value)]))
}

function tableOf(
  field: string,
  labels: Map<string, string>,
  value: number,
  time: bigint,
  url: string,
): Table {
  const text = ([label, content]: readonly [string, string]): Column =>
    Column.constant(label, 'string', content)
  const names = [text(['_measurement', 'prometheus']), text(['_field', field])]
  const tags = [...labels].filter(([label]) => !RESERVED.includes(label)).map(text)
  const point = [Column.constant('_time', 'time', time), Column.constant('_value', 'float', value)]
  return new Table(new GroupKey([...names, ...tags]), [...point, ...names, text(['url', url]), ...tags], 1)
}
