// This file passes messages to a sink in requests of a size that the broker takes. That size is not known beforehand,
// so after a refusal the outbox makes its requests smaller and splits large messages. It never skips or reorders a
// message.

import type { Message } from '../messages/message.js'
import { type Sink, TooLargeError } from './sink.js'

/** This is just under what a broker takes by default. */
const ASSUMED_LIMIT = 1_000_000
const RECORD_OVERHEAD = 100

export class Outbox {
  /** The messages in reverse order, so that the next one can be popped. */
  #waiting: Message[] = []
  /**
   * The size of the smallest request that was refused. Kafka limits a partition's share of a request, not a message.
   */
  #refusedBytes = ASSUMED_LIMIT
  #requestBytes: number

  constructor(
    private readonly sink: Sink,
    bufferBytes: number,
  ) {
    this.#requestBytes = Math.min(bufferBytes, ASSUMED_LIMIT)
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0
  }

  /** Replaces whatever is still waiting. */
  fill(messages: readonly Message[]): void {
    this.#waiting = messages.toReversed()
  }

  /** Makes one request. If it fails, its messages stay at the front of the queue. */
  async sendSome(): Promise<void> {
    const { batch, bytes } = this.#nextBatch()
    try {
      await this.sink.send(batch)
    } catch (error) {
      for (const message of batch.toReversed()) this.#waiting.push(message)
      if (!(error instanceof TooLargeError)) throw error
      if (batch.length === 1 && !batch[0].halves) {
        const what = `a single change of ${bytes} bytes to table ${JSON.stringify(batch[0].table)}`
        const reason = error.message && `; ${error.message}`
        throw new Error(`Kafka refuses ${what} as too large: raise the topic's max.message.bytes${reason}`)
      }
      this.#refusedBytes = Math.min(this.#refusedBytes, bytes)
      this.#requestBytes = Math.min(this.#requestBytes, bytes / 2)
    }
  }

  #nextBatch(): { batch: Message[]; bytes: number } {
    const batch: Message[] = []
    let bytes = 0
    for (let next = this.#waiting.at(-1); next; next = this.#waiting.at(-1)) {
      const size = next.value.length + next.id.length + next.table.length + RECORD_OVERHEAD
      if (size >= this.#refusedBytes && next.halves) {
        this.#waiting.splice(-1, 1, ...next.halves().toReversed())
        continue
      }
      if (batch.length > 0 && bytes + size > this.#requestBytes) break
      this.#waiting.pop()
      batch.push(next)
      bytes += size
    }
    return { batch, bytes }
  }
}
