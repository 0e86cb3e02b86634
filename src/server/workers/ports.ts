// The primary tries the gateway's ports before it starts a worker. A port that is taken is then reported once, and
// port 0 becomes a number that also holds after every worker has been replaced.
import { once } from 'node:events'
import { type AddressInfo, createServer, type Server } from 'node:net'
import type { Settings } from '../gateway.js'

export interface HeldPorts {
  readonly port: number
  readonly telnetPort?: number
  /** Frees them for the workers. It may be called again. */
  release(): void
}

export async function holdPorts({ host, port, telnetPort }: Settings): Promise<HeldPorts> {
  const holders: Server[] = []
  const release = (): void => {
    for (const holder of holders.splice(0)) holder.close()
  }
  const hold = async (wanted: number): Promise<number> => {
    const holder = createServer((socket) => socket.destroy())
    await once(holder.listen(wanted, host), 'listening')
    holders.push(holder)
    return (holder.address() as AddressInfo).port
  }
  try {
    return {
      port: await hold(port),
      telnetPort: telnetPort === undefined ? undefined : await hold(telnetPort),
      release,
    }
  } catch (error) {
    release()
    throw error
  }
}
