// The parameters that several routes of InfluxDB 3 share.
import { InfluxError } from '../../model/errors.js'

export type RowFormat = 'json' | 'jsonl'

export function required(name: string, value: string | null | undefined): string {
  if (!value) throw new InfluxError('invalid', `missing field \`${name}\``)
  return value
}

/** `db` may name a policy too, as `database/policy`. */
export function splitDatabase(name: string): { database: string; policy?: string } {
  const [database, ...policy] = name.split('/')
  return { database, policy: policy.join('/') || undefined }
}

export function rowFormatOf(name: string | null | undefined): RowFormat {
  if (!name || name === 'json') return 'json'
  if (name === 'jsonl' || name === 'json_lines') return 'jsonl'
  if (!['csv', 'parquet', 'pretty'].includes(name))
    throw new InfluxError('invalid', `unknown format: ${name}`)
  throw new InfluxError('not implemented', `the format ${name} is not supported: ask for json or jsonl`)
}
