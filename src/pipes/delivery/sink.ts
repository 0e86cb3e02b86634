import type { Message } from '../messages/message.js'
import type { SinkAddress } from '../sink-url.js'

/** Where a pipe's messages go. It connects on first use, and again after a failure. */
export interface Sink {
  /** Describes something that the operator should mend although sending works. It is up to date after a send. */
  readonly warning?: string
  /** Resolves once the broker has all the messages, in order. No error holds a secret. */
  send(messages: readonly Message[]): Promise<void>
  /** Fails the send in flight, and any later one. */
  close(): Promise<void>
}

export type OpenSink = (address: SinkAddress) => Promise<Sink>

/** The broker refused the messages for their size. The message gives its reason. */
export class TooLargeError extends Error {}
