// A proxy that stops a process at an exact point of its talk with IoTDB, so that it can be killed halfway through
// a call without any hook in the product.
import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'

/** `before`: IoTDB never gets the request. `after`: IoTDB has carried it out, and its answer is held back. */
export type Moment = 'before' | 'after'

export interface Tripwire {
  readonly port: number
  /** From then on nothing passes, in either direction. */
  readonly tripped: Promise<unknown>
  /** Resolves once IoTDB has finished with all that it was sent. Kill the process first. */
  close(): Promise<void>
}

/** It trips on the first request whose bytes match. */
export async function startTripwire(targetPort: number, request: RegExp, moment: Moment): Promise<Tripwire> {
  const wire = new AbortController()
  const hangUps: Promise<unknown>[] = []
  const server = createServer((client) => {
    const target = connect(targetPort, '127.0.0.1')
    let isAwaited = false
    client.on('data', (bytes) => {
      isAwaited ||= request.test(bytes.toString('latin1'))
      if (isAwaited && moment === 'before') wire.abort()
      if (!wire.signal.aborted) target.write(bytes)
    })
    target.on('data', (bytes) => {
      if (isAwaited) wire.abort()
      if (!wire.signal.aborted) client.write(bytes)
    })
    client.on('error', () => {}).on('close', () => target.end())
    target.on('error', () => {}).on('close', () => client.destroy())
    hangUps.push(new Promise((resolve) => target.on('close', resolve)))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    port: (server.address() as AddressInfo).port,
    tripped: once(wire.signal, 'abort'),
    async close() {
      server.close()
      await Promise.all(hangUps)
    },
  }
}
