import { readFile } from 'node:fs/promises'
import { setTimeout as delay } from 'node:timers/promises'
import { Command, type Option } from 'commander'
import { hasCode } from '../../model/errors.js'
import { GATEWAY_DEFAULTS } from '../../server/defaults.js'
import type { Gateway, GatewayOptions } from '../../server/gateway.js'
import { createLog, LOG_LEVELS, type Log, type LogLevel } from '../../server/log.js'
import { tuneV8 } from '../../server/v8-tuning.js'
import { WORKER_VARIABLE } from '../../server/workers/launch.js'
import { failToUse } from '../file-failure.js'
import { commaList, flag, wholeNumber } from '../flags.js'
import {
  addFluxFlags,
  addLimitFlags,
  addMirrorFlags,
  addStoreFlags,
  type StoreFlags,
  storeUrlOf,
} from '../store-flags.js'

interface ServeFlags extends StoreFlags, Readonly<typeof GATEWAY_DEFAULTS> {
  readonly token?: string
  readonly tlsCert?: string
  readonly tlsKey?: string
  readonly corsOrigins?: string[]
  readonly anonymousRead?: string[]
  readonly anonymousWrite?: string[]
  readonly telnetPort?: number
  readonly logLevel: LogLevel
  readonly workers: number
}

const STORE_RETRY_MS = 2000
const MAX_WORKERS = 256

export function serveCommand(): Command {
  const { host, port, defaultBucket, headerSeconds, bodySeconds, shutdownSeconds } = GATEWAY_DEFAULTS
  const portFlag = (name: string, help: string): Option =>
    flag(`${name} <number>`, help).argParser(wholeNumber(0, 65_535))
  const secondsFlag = (name: string, help: string): Option =>
    flag(`${name} <number>`, help).argParser(wholeNumber(1, 86_400))
  const namesFlag = (name: string, help: string): Option => flag(`${name} <list>`, help).argParser(commaList)
  const options = [
    flag('--host <address>', 'where to listen').default(host),
    portFlag('--port', '0 takes a free one').default(port),
    flag('--workers <number>', 'processes that answer requests; the limits hold for all together')
      .argParser(wholeNumber(1, MAX_WORKERS))
      .default(1),
    flag('--token <token>', "the operator's token; without it, the first start makes and prints one"),
    flag('--no-console', 'serve no console for browsers at /'),
    flag('--tls-cert <file>', 'serve HTTPS with this certificate chain, in PEM'),
    flag('--tls-key <file>', "the certificate's private key, in PEM"),
    flag('--cors-origins <list>', 'origins that may call, or "none" (default: any)').argParser(originsOf),
    namesFlag('--anonymous-read', 'buckets or 1.x databases that anyone may read, without credentials'),
    namesFlag('--anonymous-write', 'those that anyone may write to'),
    portFlag('--telnet-port', "take OpenTSDB's telnet writes there, without any token"),
    flag('--default-bucket <name>', 'for OpenTSDB and Lindorm, which name none').default(defaultBucket),
    flag('--log-level <level>', 'debug logs every request').choices(LOG_LEVELS).default('info'),
    secondsFlag('--header-seconds', "time for a request's headers").default(headerSeconds),
    secondsFlag('--body-seconds', 'time for a whole request, and for a stalled reader').default(bodySeconds),
    secondsFlag('--shutdown-seconds', 'time for requests in flight to finish').default(shutdownSeconds),
    flag('--reclaim-seconds <number>', 'time between removals of series without points; 0 for never')
      .argParser(wholeNumber(0, 31_536_000))
      .default(GATEWAY_DEFAULTS.reclaimSeconds),
  ]
  const command = new Command('serve').description("serve InfluxDB's HTTP API over a store")
  for (const option of options) command.addOption(option)
  addStoreFlags(command, 'org', 'orgId', 'createBuckets', 'mergeTimes', 'runTasks', 'slowQueryMs')
  return addLimitFlags(addMirrorFlags(addFluxFlags(command))).action(serve)
}

async function serve(flags: ServeFlags): Promise<void> {
  if (process.env[WORKER_VARIABLE] && process.send) return serveAsWorker()
  const store = storeUrlOf(flags)
  // An unset variable in a script must not pass for a choice.
  if (flags.token === '' || flags.host === '') throw new Error('--token and --host must not be empty')
  const log = createLog(flags.logLevel, (line) => process.stderr.write(line))
  // Losing the log's reader is no reason to stop serving.
  process.stderr.on('error', () => {})

  tuneV8()
  const gateway = await start({ ...flags, store, log, tls: await readTls(flags) })
  const stop = stopSignal()
  const stopped = new Promise((resolve) => stop.addEventListener('abort', resolve))
  log.info('listening', { url: gateway.url, store: store.display, pid: process.pid })
  try {
    await Promise.race([stopped, prepareStore(gateway, flags, log, stop).then(() => stopped)])
    log.info('stopping', { signal: stop.reason })
  } finally {
    await gateway.close()
  }
  log.info('stopped')
}

async function start(options: GatewayOptions & Pick<ServeFlags, 'workers' | 'logLevel'>): Promise<Gateway> {
  if (options.workers === 1) return (await import('../../server/gateway.js')).startGateway(options)
  return (await import('../../server/workers/primary.js')).startPrimary(options)
}

async function serveAsWorker(): Promise<void> {
  tuneV8()
  await (await import('../../server/workers/worker.js')).runWorker()
}

/** Waits for a store that is not up yet. Any other failure, such as a wrong password, ends the gateway. */
async function prepareStore(
  { database, url }: Gateway,
  { token, console: hasConsole }: ServeFlags,
  log: Log,
  stop: AbortSignal,
): Promise<void> {
  const { ensureOperatorToken } = await import('../../catalog/tokens.js')
  while (!stop.aborted) {
    try {
      await database.ping()
      const made = token === undefined ? await ensureOperatorToken(database.records('tokens')) : undefined
      if (made) console.log(`The operator's token, shown only this once: ${made}`)
      // Scripts read the token from standard output, so only a person is told more.
      if (hasConsole && process.stdout.isTTY) console.log(invitation(url, made ?? token))
      return log.info('store ready')
    } catch (error) {
      if (!hasCode(error, 'unavailable')) throw error
      log.warn('waiting for the store', { error: error.message })
      await delay(STORE_RETRY_MS, undefined, { ref: false })
    }
  }
}

function invitation(url: string, token: string | undefined): string {
  const hint = token
    ? 'with that token'
    : 'with a password or a token. If you have lost both, start with --token'
  return `Open ${url} in a browser, and sign in ${hint}.`
}

/** A second signal finds no listener, and so ends the process at once. */
function stopSignal(): AbortSignal {
  const controller = new AbortController()
  const stop = (signal: NodeJS.Signals): void => {
    process.off('SIGINT', stop).off('SIGTERM', stop)
    controller.abort(signal)
  }
  process.on('SIGINT', stop).on('SIGTERM', stop)
  return controller.signal
}

async function readTls({ tlsCert, tlsKey }: ServeFlags): Promise<GatewayOptions['tls']> {
  if (tlsCert === undefined && tlsKey === undefined) return undefined
  if (!tlsCert || !tlsKey) throw new Error('TLS needs both --tls-cert and --tls-key')
  const read = (file: string): Promise<Buffer> => readFile(file).catch(failToUse('read', file))
  return { cert: await read(tlsCert), key: await read(tlsKey) }
}

function originsOf(list: string): string[] {
  return list === 'none' ? [] : list.split(',').map((origin) => origin.trim().replace(/\/$/, ''))
}
