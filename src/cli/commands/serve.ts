import { readFile } from 'node:fs/promises'
import { setTimeout as delay } from 'node:timers/promises'
import { Command } from 'commander'
import { hasCode } from '../../model/errors.js'
import { GATEWAY_DEFAULTS } from '../../server/defaults.js'
import type { GatewayOptions } from '../../server/gateway.js'
import { createLog, LOG_LEVELS, type Log, type LogLevel } from '../../server/log.js'
import type { Tree } from '../../tree/tree.js'
import { flag, wholeNumber } from '../flags.js'
import { addStoreFlags, type StoreFlags, storeUrlOf } from '../store-flags.js'

interface ServeFlags extends StoreFlags, Readonly<typeof GATEWAY_DEFAULTS> {
  readonly token?: string
  readonly tlsCert?: string
  readonly tlsKey?: string
  readonly corsOrigins?: string[]
  readonly telnetPort?: number
  readonly logLevel: LogLevel
}

const STORE_RETRY_MS = 2000

export function serveCommand(): Command {
  const port = wholeNumber(0, 65_535)
  const seconds = wholeNumber(1, 86_400)
  const command = new Command('serve').description("serve InfluxDB's HTTP API over a store")
  for (const option of [
    flag('--host <address>', 'where to listen').default(GATEWAY_DEFAULTS.host),
    flag('--port <number>', '0 takes a free one').argParser(port).default(GATEWAY_DEFAULTS.port),
    flag('--token <token>', "the operator's token; without it, the first start makes and prints one"),
    flag('--tls-cert <file>', 'serve HTTPS with this certificate chain, in PEM'),
    flag('--tls-key <file>', "the certificate's private key, in PEM"),
    flag(
      '--cors-origins <list>',
      'origins whose pages may call, with commas, or "none"; by default any',
    ).argParser(originsOf),
    flag('--telnet-port <number>', "take OpenTSDB's telnet writes there, without any token").argParser(port),
    flag('--default-bucket <name>', 'the bucket of OpenTSDB and Lindorm, which name none').default(
      GATEWAY_DEFAULTS.defaultBucket,
    ),
    flag('--log-level <level>', 'debug logs every request').choices(LOG_LEVELS).default('info'),
    flag('--header-seconds <number>', "time for a request's headers")
      .argParser(seconds)
      .default(GATEWAY_DEFAULTS.headerSeconds),
    flag('--body-seconds <number>', 'time for a request to arrive, and for a reader to go on')
      .argParser(seconds)
      .default(GATEWAY_DEFAULTS.bodySeconds),
    flag('--shutdown-seconds <number>', 'time for requests in flight to finish')
      .argParser(seconds)
      .default(GATEWAY_DEFAULTS.shutdownSeconds),
  ]) {
    command.addOption(option)
  }
  return addStoreFlags(command).action(serve)
}

async function serve(flags: ServeFlags): Promise<void> {
  const store = storeUrlOf(flags)
  // An unset variable in a script must not pass for a choice.
  if (flags.token === '' || flags.host === '') throw new Error('--token and --host must not be empty')
  const log = createLog(flags.logLevel, (line) => process.stderr.write(line))
  // Losing the log's reader is no reason to stop serving.
  process.stderr.on('error', () => {})

  const { startGateway } = await import('../../server/gateway.js')
  const gateway = await startGateway({ ...flags, store, log, tls: await readTls(flags) })
  const stop = stopSignal()
  const stopped = new Promise((resolve) => stop.addEventListener('abort', resolve))
  log.info('listening', { url: gateway.url, store: store.display, pid: process.pid })
  try {
    await Promise.race([stopped, prepareStore(gateway.tree, flags, log, stop).then(() => stopped)])
    log.info('stopping', { signal: stop.reason })
  } finally {
    await gateway.close()
  }
  log.info('stopped')
}

/** Waits for a store that is not up yet. Any other failure, such as a wrong password, ends the gateway. */
async function prepareStore(tree: Tree, { token }: ServeFlags, log: Log, stop: AbortSignal): Promise<void> {
  const { ensureOperatorToken } = await import('../../tree/tokens.js')
  while (!stop.aborted) {
    try {
      await tree.ping()
      const made = token === undefined ? await ensureOperatorToken(tree.records('tokens')) : undefined
      if (made) console.log(`The operator's token, shown only this once: ${made}`)
      return log.info('store ready')
    } catch (error) {
      if (!hasCode(error, 'unavailable')) throw error
      log.warn('waiting for the store', { error: error.message })
      await delay(STORE_RETRY_MS, undefined, { ref: false })
    }
  }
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
  return { cert: await readFile(tlsCert), key: await readFile(tlsKey) }
}

function originsOf(list: string): string[] {
  return list === 'none' ? [] : list.split(',').map((origin) => origin.trim().replace(/\/$/, ''))
}
