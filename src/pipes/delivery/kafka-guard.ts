import type { Socket } from 'node:net'
import { Connection, instancesChannel } from '@platformatic/kafka'
import { ignore } from '../../compute/async.js'

/** For a whole send, with connecting. */
const SEND_TIMEOUT_MS = 40_000

/**
 * The client throws from its socket's handlers when an answer makes no sense, as from a port that is not Kafka's, and
 * listens for only the first error of a connection. Either would end the gateway, and then each one that took over.
 * As a client's `context`, this turns them into failures of the send.
 */
export class Guard {
  static {
    instancesChannel.subscribe((event) => {
      const { instance } = event as { instance: unknown }
      if (instance instanceof Connection && instance.context instanceof Guard)
        instance.context.#protect(instance)
    })
  }

  readonly #sockets = new Set<Socket>()
  #fail: (error: Error) => void = ignore

  /** Settles also where the client never would. */
  watch(sending: Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.#fail(new Error('The broker did not answer.')), SEND_TIMEOUT_MS)
      this.#fail = (error) => {
        clearTimeout(timer)
        reject(error)
      }
      sending.then(resolve, reject).finally(() => clearTimeout(timer))
    })
  }

  /** The client's own `close` waits for a broker that may have stopped reading. */
  destroySockets(): void {
    for (const socket of this.#sockets) socket.destroy()
  }

  #protect(connection: Connection): void {
    connection.on('error', ignore)
    // The socket exists right after this event.
    connection.once('connecting', () =>
      queueMicrotask(() => connection.socket && this.#adopt(connection.socket)),
    )
  }

  #adopt(socket: Socket): void {
    this.#sockets.add(socket)
    socket.once('close', () => this.#sockets.delete(socket))
    const emit = socket.emit.bind(socket)
    socket.emit = (event: string, ...values: unknown[]): boolean => {
      try {
        return emit(event, ...values)
      } catch {
        this.#fail(new Error("The answer is not a Kafka broker's."))
        socket.destroy()
        return true
      }
    }
  }
}
