import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { type Gateway, type GatewayOptions, startGateway } from '../../src/server/gateway.js'
import { createLog } from '../../src/server/log.js'

export const TOKEN = 'secret'
export const ORG = 'acme'

/** Node's arguments for running the command from its source. */
export const COMMAND = ['--import', 'tsx', fileURLToPath(new URL('../../src/cli/main.ts', import.meta.url))]

export type LogEntry = Record<string, unknown>

export interface TestGateway extends Gateway {
  readonly db: Gateway['database']
  readonly logs: LogEntry[]
}

/** A gateway in this process, on a free port. By default it has an empty store of its own. Limits go in the URL. */
export async function startTestGateway(
  store = 'sqlite::memory:',
  options: Partial<Omit<GatewayOptions, 'store'>> = {},
): Promise<TestGateway> {
  const logs: LogEntry[] = []
  const log = createLog('debug', (line) => logs.push(JSON.parse(line)))
  const gateway = await startGateway({
    store: parseStoreUrl(store, { org: ORG }),
    port: 0,
    token: TOKEN,
    log,
    ...options,
  })
  return { ...gateway, db: gateway.database, logs }
}

export interface GatewayProcess {
  readonly url: string
  readonly child: ChildProcess
  readonly logs: LogEntry[]
  /** The lines of standard output. */
  readonly output: string[]
  /** Resolves with the exit code. SIGKILL makes it a crash. */
  close(signal?: NodeJS.Signals): Promise<number | null>
}

export interface SpawnOptions {
  /** They come last, and so override the defaults. */
  readonly flags?: readonly string[]
  readonly env?: Readonly<Record<string, string | undefined>>
  /** What to give Node in place of `COMMAND`. */
  readonly command?: readonly string[]
}

/** `iotdb-influx serve` as a child process, on a free port. Resolves once it listens. */
export async function spawnGateway(
  store = 'sqlite::memory:',
  options: SpawnOptions = {},
): Promise<GatewayProcess> {
  const { flags = [], env, command = COMMAND } = options
  const child = spawn(
    process.execPath,
    [...command, 'serve', '--store', store, '--org', ORG, '--port', '0', ...flags],
    {
      env: { ...process.env, IOTDB_INFLUX_TOKEN: TOKEN, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  )
  const kill = () => child.kill('SIGKILL')
  process.once('exit', kill)
  const exited = once(child, 'close').finally(() => process.off('exit', kill))

  const logs: LogEntry[] = []
  const output: string[] = []
  createInterface(child.stdout).on('line', (line) => output.push(line))
  const url = await new Promise<string>((resolve, reject) => {
    createInterface(child.stderr).on('line', (line) => {
      const entry = line.startsWith('{"') ? JSON.parse(line) : { message: line }
      logs.push(entry)
      if (entry.message === 'listening') resolve(entry.url)
    })
    exited.then(
      () => reject(new Error(`The gateway ended: ${logs.map((entry) => entry.message).join('\n')}`)),
      reject,
    )
  })
  const close = async (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal)
    return (await exited)[0]
  }
  return { url, child, logs, output, close }
}
