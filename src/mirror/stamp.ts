// Each side would give a line without a time that of its own clock. So such lines get one before either side sees them.

import { currentTime, NANOSECONDS } from '../model/time.js'
import { type WholeRequest, withParameters } from './influxdb-server.js'

const [TAB, NEWLINE, RETURN, SPACE, QUOTE, HASH, COMMA, EQUALS, BACKSLASH] = Buffer.from('\t\n\r "#,=\\')

const UNITS: ReadonlyMap<string, bigint> = new Map([
  ...(['ns', 'us', 'ms', 's', 'm', 'h'] as const).map((unit) => [unit, NANOSECONDS[unit]] as const),
  ['', NANOSECONDS.ns],
  ['n', NANOSECONDS.ns],
  ['u', NANOSECONDS.us],
])

export function stamped(request: WholeRequest, precision: string, now = currentTime()): WholeRequest {
  const { body } = request
  const unit = UNITS.get(precision)
  if (body === undefined || unit === undefined) return request
  const { ends, hasTimes } = linesWithoutTime(body)
  if (ends.length === 0) return request
  // InfluxDB 1.x takes `us` for nanoseconds, which does no harm until a line has a time.
  const isAmbiguous = precision === 'us' && !hasTimes
  const stamp = Buffer.from(` ${isAmbiguous ? now - (now % unit) : now / unit}`)
  const joined = Buffer.allocUnsafe(body.length + ends.length * stamp.length)
  for (const [count, end] of [...ends, body.length].entries()) {
    const start = ends[count - 1] ?? 0
    joined.set(body.subarray(start, end), start + count * stamp.length)
    if (count === ends.length) break
    const at = end + count * stamp.length
    // InfluxDB takes a carriage return after a string, but none before or after a time.
    if (joined[at - 1] === RETURN) joined[at - 1] = SPACE
    joined.set(stamp, at)
  }
  const url = isAmbiguous ? withParameters(request.url, { precision: undefined }) : request.url
  return { ...request, url, body: joined }
}

/** Where the fields of each such line end. It judges nothing: a malformed line stays malformed. */
function linesWithoutTime(bytes: Uint8Array): { ends: number[]; hasTimes: boolean } {
  const ends: number[] = []
  let hasTimes = false
  let at = 0
  const isBlank = (): boolean => bytes[at] === SPACE || bytes[at] === TAB || bytes[at] === RETURN
  const isAtLineEnd = (): boolean => at >= bytes.length || bytes[at] === NEWLINE
  const skipBlanks = (): void => {
    while (isBlank()) at++
  }
  for (; at < bytes.length; at++) {
    skipBlanks()
    if (bytes[at] !== HASH) {
      at = endOfKey(bytes, at)
      skipBlanks()
      if (isAtLineEnd()) continue
      at = endOfFields(bytes, at)
      const end = at
      skipBlanks()
      if (isAtLineEnd()) ends.push(end)
      else hasTimes = true
    }
    while (!isAtLineEnd()) at++
  }
  return { ends, hasTimes }
}

function endOfKey(bytes: Uint8Array, start: number): number {
  let at = start
  for (let isEscaped = false; at < bytes.length; at++) {
    // A space is escaped by any backslash before it, and a newline only by one that is not escaped itself.
    if (bytes[at] === SPACE ? bytes[at - 1] !== BACKSLASH : bytes[at] === NEWLINE && !isEscaped) break
    isEscaped = !isEscaped && bytes[at] === BACKSLASH
  }
  return at
}

function endOfFields(bytes: Uint8Array, start: number): number {
  let isInValue = false
  let isInString = false
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at]
    if (byte === BACKSLASH) at++
    else if (byte === QUOTE && isInValue) isInString = !isInString
    else if (isInString) continue
    else if (byte === SPACE || byte === NEWLINE) return at
    else if (byte === EQUALS || byte === COMMA) isInValue = byte === EQUALS
  }
  return bytes.length
}
