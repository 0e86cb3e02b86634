import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'

export interface FaultProxy {
  readonly port: number
  /** Resets every open connection. New ones work. */
  cut(): void
  /** Holds back all bytes, of new connections too, until `resume`. */
  stall(): void
  resume(): void
  close(): Promise<void>
}

/** Passes TCP connections on to a port of this machine. */
export async function startProxy(targetPort: number): Promise<FaultProxy> {
  const sockets = new Set<Socket>()
  let isStalled = false

  function forward(from: Socket, to: Socket): void {
    sockets.add(from)
    from.setNoDelay()
    from.on('data', (bytes) => to.write(bytes))
    from.on('error', () => to.destroy())
    from.on('close', () => {
      sockets.delete(from)
      to.end()
    })
    if (isStalled) from.pause()
  }

  const server = createServer((client) => {
    const target = connect(targetPort, '127.0.0.1')
    forward(client, target)
    forward(target, client)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  function cut(): void {
    for (const socket of sockets) socket.destroy()
  }
  return {
    port: (server.address() as AddressInfo).port,
    cut,
    stall() {
      isStalled = true
      for (const socket of sockets) socket.pause()
    },
    resume() {
      isStalled = false
      for (const socket of sockets) socket.resume()
    },
    async close() {
      cut()
      await once(server.close(), 'close')
    },
  }
}
