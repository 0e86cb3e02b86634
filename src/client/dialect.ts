import { formatExactJson } from '../compute/text/format-json.js'
import { IllegalArgumentError, Point } from '../open/upstream.js'
import { formOf, type Post } from './post.js'

/** A vendor's rules, and which of its formats the data is in. The first is the default. */
type Dialect =
  | { dialect?: 'influxdb'; protocol?: 'line' }
  | { dialect: 'tdengine' | 'kaiwudb'; protocol?: 'line' | 'telnet' | 'json' }
  | { dialect: 'opentsdb'; protocol?: 'telnet' | 'json' }
  | { dialect: 'lindorm'; protocol?: 'json' }

export type DialectOptions = Dialect & {
  bucket: string
  /** The unit of line protocol's timestamps, in the dialect's spelling. Nanoseconds by default. */
  precision?: string
  signal?: AbortSignal
}

/** Text in the protocol's format, or a value to send as JSON, in which a bigint stays exact. */
export type DialectData = string | object

export function dialectPost(route: string, data: DialectData, options: DialectOptions): Post {
  if (!options?.bucket) throw new IllegalArgumentError('The options must name a bucket')
  const { bucket, dialect = 'influxdb', precision, signal } = options
  const isText = typeof data === 'string'
  if (!isText && (dialect === 'influxdb' || !isJson(data))) {
    throw new IllegalArgumentError(
      'The data must be a string, or JSON in a dialect that has it. Points go through getWriteApi',
    )
  }
  const protocol = options.protocol ?? (isText ? undefined : 'json')
  return {
    path: `${route}?${formOf({ bucket, dialect, protocol, precision })}`,
    contentType: 'text/plain; charset=utf-8',
    body: isText ? data : formatExactJson(data),
    signal,
  }
}

function isJson(data: object): boolean {
  const isPoint = (item: unknown): boolean => item instanceof Point
  return typeof data === 'object' && !ArrayBuffer.isView(data) && ![data].flat().some(isPoint)
}
