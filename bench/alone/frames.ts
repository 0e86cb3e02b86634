// What recording and replaying must know of Thrift's frames: where they end, which method they call, whether they
// succeeded, and how to change a name or an id in one without encoding it again.
import type { Socket } from 'node:net'
import { STATUS } from '../../src/stores/iotdb/status.js'
import { EXECUTE_RESP, TS_STATUS } from '../../src/stores/iotdb/thrift/fields.js'
import { Reader, Struct } from '../../src/stores/iotdb/thrift/reader.js'
import { FIELD_HEAD_BYTES, LENGTH_BYTES, WIRE } from '../../src/stores/iotdb/thrift/writer.js'

/** Calls take turns, so no chunk holds parts of two frames. */
export function onFrames(socket: Socket, receive: (frame: Buffer) => void): void {
  const chunks: Buffer[] = []
  let bytes = 0
  socket.on('data', (chunk: Buffer) => {
    chunks.push(chunk)
    bytes += chunk.length
    if (bytes < LENGTH_BYTES || bytes < LENGTH_BYTES + Buffer.concat(chunks, LENGTH_BYTES).readUInt32BE())
      return
    bytes = 0
    receive(Buffer.concat(chunks.splice(0)))
  })
}

export function methodOf(frame: Buffer): string {
  const reader = new Reader(frame.subarray(LENGTH_BYTES))
  reader.i32() // The message's kind.
  return reader.bytes(reader.i32()).toString()
}

/** Statements and IoTDB's other queries, all of which carry a statement id and are answered in pages. */
export function isExecution(method: string): boolean {
  return method.startsWith('execute')
}

/** An answer either is a status or starts with one. */
export function failureOf(answer: Struct): string | undefined {
  const first = answer.fields.get(EXECUTE_RESP.status)
  const status = first instanceof Struct ? first : answer
  const code = status.number(TS_STATUS.code)
  if (code === STATUS.success || code === STATUS.redirected) return undefined
  const parts = status.list(TS_STATUS.subStatus).filter((part) => part instanceof Struct)
  // Calls that ran side by side may arrive in another order, and then another of them creates a series.
  if (parts.length > 0 && parts.every((part) => part.number(TS_STATUS.code) === STATUS.seriesExists))
    return undefined
  return [status, ...parts.slice(0, 1)]
    .map((each) => `${each.number(TS_STATUS.code)} ${each.text(TS_STATUS.message)}`)
    .join(': ')
}

/** Each method gives the statement id another field's number, so it is found by its value, after the session's id. */
export function statementIdOffset(frame: Buffer, statementId: bigint): number {
  const value = Buffer.alloc(8)
  value.writeBigInt64BE(statementId)
  const afterSessionId = frame.indexOf(Buffer.of(WIRE.i64, 0, 1), 3 * LENGTH_BYTES) + FIELD_HEAD_BYTES + 8
  for (let at = frame.indexOf(value, afterSessionId); at >= 0; at = frame.indexOf(value, at + 1)) {
    if (frame[at - FIELD_HEAD_BYTES] === WIRE.i64) return at
  }
  throw new Error(`${methodOf(frame)} has no statement id`)
}

/** Both names must have the same length. */
export function rename(frame: Buffer, from: string, to: string): void {
  for (let at = frame.indexOf(from); at >= 0; at = frame.indexOf(from, at + to.length)) frame.write(to, at)
}
