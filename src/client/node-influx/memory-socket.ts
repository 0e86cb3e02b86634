import { Duplex } from 'node:stream'

/** Like a socket's, this timer cannot wait longer than this. */
const LONGEST_DELAY = 2 ** 31 - 1

/**
 * One end of a connection within this process, with as much of `net.Socket` as `node:http` needs. Both sides send
 * only what they already hold whole, so there is no back pressure.
 */
export class MemorySocket extends Duplex {
  #peer: MemorySocket = this
  #timer: NodeJS.Timeout | undefined

  static pair(): [MemorySocket, MemorySocket] {
    const [one, other] = [new MemorySocket(), new MemorySocket()]
    one.#peer = other
    other.#peer = one
    return [one, other]
  }

  setTimeout(milliseconds: number): this {
    clearTimeout(this.#timer)
    this.#timer =
      milliseconds > 0 && !this.destroyed
        ? setTimeout(() => this.emit('timeout'), Math.min(milliseconds, LONGEST_DELAY))
        : undefined
    return this
  }

  override _read(): void {}

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: () => void): void {
    this.#send(chunk, done)
  }

  override _final(done: () => void): void {
    this.#send(null, done)
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#timer)
    this.#send(null, () => done(error))
  }

  /** Never at once: HTTP's parser cannot be entered from its own callbacks. */
  #send(chunk: Buffer | null, done: () => void): void {
    process.nextTick(() => {
      this.#peer.push(chunk)
      done()
    })
  }
}
