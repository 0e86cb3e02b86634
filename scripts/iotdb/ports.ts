import { randomInt } from 'node:crypto'
import { createServer } from 'node:net'

export function isPortFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer()
    probe.once('error', () => resolve(false))
    probe.listen(port, '127.0.0.1', () => probe.close(() => resolve(true)))
  })
}

/** The first of `count` free ports in a row, below those that systems give to outgoing connections. */
export async function findFreePorts(count: number): Promise<number> {
  for (let attempt = 0; attempt < 100; attempt++) {
    const first = randomInt(11_000, 18_000)
    const free = await Promise.all(Array.from({ length: count }, (_, at) => isPortFree(first + at)))
    if (!free.includes(false)) return first
  }
  throw new Error(`found no ${count} free ports in a row`)
}
