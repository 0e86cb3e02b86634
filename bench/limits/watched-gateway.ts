import { parseStoreUrl } from '../../src/open/store-url.js'
import { startGateway } from '../../src/server/gateway.js'
import { createLog } from '../../src/server/log.js'

/** What the process has used since it was last asked. */
export interface Usage {
  readonly cpuMs: number
  /** The longest time without a turn of the event loop, less any time that the processor spent elsewhere. */
  readonly stallMs: number
  readonly residentBytes: number
}

export interface Address {
  readonly url: string
  readonly telnetPort: number
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

let startCpu = cpuMs()
let last = { cpu: startCpu, wall: performance.now() }
let stallMs = 0
let residentBytes = 0

function sample(): void {
  const now = { cpu: cpuMs(), wall: performance.now() }
  stallMs = Math.max(stallMs, Math.min(now.cpu - last.cpu, now.wall - last.wall))
  residentBytes = Math.max(residentBytes, process.memoryUsage.rss())
  last = now
}

let telnetPort = 0
const gateway = await startGateway({
  store: parseStoreUrl(process.argv[2], { org: 'acme' }),
  port: 0,
  telnetPort,
  token: 'secret',
  log: createLog('info', (line) => {
    telnetPort ||= JSON.parse(line).port
  }),
})
setInterval(sample, 5)
process.on('disconnect', () => process.exit())
process.on('message', () => {
  sample()
  process.send?.({ cpuMs: last.cpu - startCpu, stallMs, residentBytes } satisfies Usage)
  startCpu = last.cpu
  stallMs = residentBytes = 0
})
process.send?.({ url: gateway.url, telnetPort } satisfies Address)
