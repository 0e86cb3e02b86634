// Every request after the login starts with the id of its session. An insert is encoded before the pool has chosen a
// session, and may be sent again on another one, so its id is left open and filled in just before each sending.
import { ARGUMENT, SESSION_ID } from './fields.js'
import { FIELD_HEAD_BYTES, LENGTH_BYTES, Writer } from './writer.js'

export const ANY_SESSION = 0n

/** The frame's length and the message's kind come before the method's name. */
const NAME_OFFSET = LENGTH_BYTES + 4
const SEQUENCE_NUMBER_BYTES = 4

/** The caller adds the other fields, and ends with `stop().finish()`. */
export function startRequest(method: string, sessionId: bigint, expectedBytes?: number): Writer {
  return new Writer(method, expectedBytes).field(ARGUMENT, 'struct').field(SESSION_ID, 'i64').i64(sessionId)
}

export function setSessionId(frame: Buffer, sessionId: bigint): void {
  const afterName = NAME_OFFSET + LENGTH_BYTES + frame.readInt32BE(NAME_OFFSET)
  // The two heads are those of the argument and of its first field.
  frame.writeBigInt64BE(sessionId, afterName + SEQUENCE_NUMBER_BYTES + 2 * FIELD_HEAD_BYTES)
}
