// The options by which Flux reaches beyond the database. They are checked here and not with the others, so that the
// SDK's entry point stays small.
import { type AllowList, parseAllowList } from '../model/allow-list.js'
import { messageOf } from '../model/errors.js'
import type { StoreOptions } from './store-options.js'
import { IllegalArgumentError } from './upstream.js'

/** A key is used as it is, with none of the slow hashing that a password would need. */
const LEAST_KEY_LENGTH = 32

export function allowListOf({ allowHosts = '' }: StoreOptions): AllowList {
  try {
    return parseAllowList(String(allowHosts))
  } catch (error) {
    throw new IllegalArgumentError(`allowHosts: ${messageOf(error)}`)
  }
}

export function secretsKeysOf({ secretsKey }: StoreOptions): string[] {
  const keys =
    secretsKey === undefined
      ? []
      : String(secretsKey)
          .trim()
          .split(/\s*[,\n]\s*/)
  // A space is most likely a `+` that a URL has changed, which would silently make another key.
  if (keys.every((key) => key.length >= LEAST_KEY_LENGTH && !/\s/.test(key))) return keys
  throw new IllegalArgumentError(
    `secretsKey: each key needs at least ${LEAST_KEY_LENGTH} random characters and no space, as from \`openssl rand -hex 32\``,
  )
}
