import { existsSync } from 'node:fs'
import type { Command, Option } from 'commander'
import {
  LIMIT_NAMES,
  OPTION_KINDS,
  type OptionName,
  readOption,
  type StoreOptions,
} from '../client/store-options.js'
import { parseStoreUrl, type StoreUrl } from '../client/store-url.js'
import { DEFAULT_LIMITS, type Limits } from '../model/limits.js'
import { flag } from './flags.js'

export interface StoreFlags extends StoreOptions {
  readonly store: string
}

/** `timeout` is left out: it belongs to a client. */
const SETTINGS: Record<
  Exclude<OptionName, keyof Limits | 'timeout'>,
  readonly [value: string, help: string]
> = {
  org: ['<name>', 'the name under which the organization is listed'],
  createBuckets: ['[boolean]', 'let a write create a missing bucket (default: true)'],
  mergeTimes: ['[boolean]', 'on a ms or us server, let close instants overwrite each other (default: false)'],
  pushDown: ['[boolean]', 'let the store compute what it can of a query (default: true)'],
  poolSize: ['<number>', 'the most connections to IoTDB'],
  caFile: ['<file>', 'the authorities that iotdbs:// trusts, in PEM'],
  rejectUnauthorized: ['[boolean]', 'verify the certificate of iotdbs:// (default: true)'],
}

/** Adds `--store`, and a flag for each option of its URL. The limits would drown a short command's help. */
export function addStoreFlags(command: Command, { listLimits = false } = {}): Command {
  const store = flag(
    '--store <url>',
    'iotdb://user:password@host:6667, iotdbs://, iotdb+http(s)://, or sqlite:path',
  )
  command.addOption(store.default('sqlite:iotdb-influx.sqlite').helpGroup('Store:'))
  for (const [name, [value, help]] of Object.entries(SETTINGS)) {
    command.addOption(optionFlag(name as OptionName, value, help).helpGroup('Store:'))
  }
  for (const name of LIMIT_NAMES) {
    const limit = optionFlag(name, '<number>', `default: ${DEFAULT_LIMITS[name]}`)
    command.addOption(limit.helpGroup('Limits:').hideHelp(!listLimits))
  }
  return listLimits
    ? command
    : command.addHelpText('after', '\nThe limits that "serve --help" lists are flags here too.')
}

export function storeUrlOf(flags: StoreFlags): StoreUrl {
  return parseStoreUrl(flags.store, flags)
}

/** Says so if the store is a file that opening would create: a sign that `--store` is misspelt or forgotten. */
export function missingStoreOf({ address }: StoreUrl): string | undefined {
  if (address.driver !== 'sqlite' || address.file.startsWith(':memory:') || existsSync(address.file))
    return undefined
  return `there is no file ${address.file}: give the store's URL with --store`
}

function optionFlag(name: OptionName, value: string, help: string): Option {
  const long = `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`
  return flag(`${long} ${value}`, help).argParser((text) =>
    readOption(long, OPTION_KINDS.get(name) ?? 'text', text),
  )
}
