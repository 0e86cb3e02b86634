import { existsSync, readFileSync } from 'node:fs'
import type { Command, Option } from 'commander'
import { LIMIT_NAMES } from '../model/limit-names.js'
import { DEFAULT_LIMITS } from '../model/limits.js'
import { allowListOf, secretsKeysOf } from '../open/outside-options.js'
import { OPTION_KINDS, type OptionName, readOption, type StoreOptions } from '../open/store-options.js'
import { parseStoreUrl, type StoreUrl } from '../open/store-url.js'
import { failToUse } from './file-failure.js'
import { flag, keepArgumentsFromSwitches } from './flags.js'

export interface StoreFlags extends StoreOptions {
  readonly store: string
  readonly secretsKeyFile?: string
}

export interface GatewayFlags extends StoreFlags {
  readonly token?: string
}

/** The options of a store's URL that some command also has as flags. */
const SETTINGS = {
  org: ['<name>', 'the name under which the organization is listed'],
  orgId: ['<id>', "the organization's id, such as the one that it had in InfluxDB"],
  createBuckets: ['[boolean]', 'let a write create a missing bucket (default: true)'],
  mergeTimes: ['[boolean]', 'on a ms or us server, let close instants overwrite each other (default: false)'],
  runTasks: ['[boolean]', 'take part in running tasks and continuous queries (default: true)'],
  slowQueryMs: ['<milliseconds>', 'log the queries that take this long; 0 for none (default: 10000)'],
} as const

export function addStoreFlags(command: Command, ...settings: (keyof typeof SETTINGS)[]): Command {
  const store = flag(
    '--store <url>',
    'iotdb://user:password@host:6667, iotdbs://, iotdb+http(s)://, or sqlite:path; with ?option=value for its options and limits',
  )
  command.addOption(store.default('sqlite:iotdb-influx.sqlite').helpGroup('Store:'))
  for (const name of settings) {
    const [value, help] = SETTINGS[name]
    command.addOption(optionFlag(name, value, help).helpGroup('Store:'))
  }
  if (settings.length > 0 && command.registeredArguments.length > 0) keepArgumentsFromSwitches(command)
  return command
}

/** For a command that runs Flux. */
export function addFluxFlags(command: Command): Command {
  const hosts = optionFlag(
    'allowHosts',
    '<list>',
    'hosts that Flux may reach: name, *.name, address or range, each with or without :port',
  )
  return addSecretsKeyFlags(command.addOption(hosts.helpGroup('Network and secrets:')))
}

export function addSecretsKeyFlags(command: Command): Command {
  const options = [
    optionFlag(
      'secretsKey',
      '<key>',
      'encrypts stored secrets; of several with commas between, the first does',
    ),
    flag('--secrets-key-file <file>', 'read that key from a file, or several from its lines').conflicts(
      'secretsKey',
    ),
  ]
  for (const option of options) command.addOption(option.helpGroup('Network and secrets:'))
  return command
}

export function addMirrorFlags(command: Command): Command {
  const options = [
    optionFlag('mirror', '<url>', 'an InfluxDB that gets every write too'),
    optionFlag('mirrorAnswers', '<side>', 'influxdb or iotdb; the other never fails or slows a request'),
    optionFlag(
      'mirrorToken',
      '<token>',
      'for what is sent on to InfluxDB: a token, or user:password for 1.x',
    ),
    optionFlag('mirrorCompare', '<share>', 'of queries that go to both sides, from 0 to 1 (default: 0)'),
  ]
  for (const option of options) command.addOption(option.helpGroup('Mirror:'))
  return command
}

/** For a command that can also work through a gateway. */
export function addTokenFlag(command: Command): Command {
  return command.addOption(
    flag('--token <token>', "if --store is a gateway's http(s):// URL, a token of it").helpGroup('Store:'),
  )
}

export function isGatewayUrl(store: string): boolean {
  return /^\s*https?:/i.test(store)
}

export function addLimitFlags(command: Command): Command {
  for (const name of LIMIT_NAMES)
    command.addOption(optionFlag(name, '<number>', `default: ${DEFAULT_LIMITS[name]}`).helpGroup('Limits:'))
  return command
}

export function storeUrlOf(flags: StoreFlags): StoreUrl {
  if (isGatewayUrl(flags.store))
    throw new Error(
      'this command needs the store itself, and only query, write, export, mirror, tasks and doctor work through a gateway: give --store an iotdb:// or sqlite: URL',
    )
  const { secretsKeyFile: file } = flags
  const url = parseStoreUrl(
    flags.store,
    file === undefined ? flags : { ...flags, secretsKey: readText(file) },
  )
  // A mistake in these is then reported before anything starts.
  allowListOf(url.options)
  secretsKeysOf(url.options)
  return url
}

function readText(file: string): string {
  try {
    return readFileSync(file, 'utf8')
  } catch (error) {
    return failToUse('read', file)(error)
  }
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
