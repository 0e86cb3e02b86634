// The forms in which a password or a given token is stored. Each is a setting, such as an algorithm with its salt,
// followed by a digest. A secret is checked by hashing it with the setting of a stored hash.

import { digestOf } from '../../catalog/tokens.js'
import { subtleCrypto } from '../../compute/web-crypto.js'
import { InfluxError } from '../../model/errors.js'
import { hexOf, randomHex } from '../../model/ids.js'

/** Hashes away from the event loop, which takes a thread and so only a gateway can offer. */
export type Bcrypt = (secret: string, setting: string) => Promise<string>

/** PBKDF2 is the one slow hash that Node and browsers both have, and compute on another thread. */
const PBKDF2 = /^\$pbkdf2-sha512\$(\d+)\$([\da-f]+)\$/
const ITERATIONS = 210_000
const BCRYPT = /^\$2[aby]\$\d\d\$[./A-Za-z\d]{22}/
const SHA512_LENGTH = 128

/** What InfluxDB and this package make of random bytes. Nobody guesses one, so it needs no slow hash and no throttle. */
const RANDOM_TOKEN = /^(?:[\w-]{86}==|iotx_[\da-f]{64})$/

export function isRandomToken(secret: string): boolean {
  return RANDOM_TOKEN.test(secret)
}

export function newSetting(): string {
  return `$pbkdf2-sha512$${ITERATIONS}$${randomHex(16)}$`
}

export function isSlowHash(hash: string): boolean {
  return hash.startsWith('$')
}

export function settingOf(hash: string): string {
  const slow = PBKDF2.exec(hash) ?? BCRYPT.exec(hash)
  return slow?.[0] ?? (hash.length === SHA512_LENGTH ? 'SHA-512' : 'SHA-256')
}

export async function hashWith(setting: string, secret: string, bcrypt?: Bcrypt): Promise<string> {
  if (setting === 'SHA-256' || setting === 'SHA-512') return digestOf(secret, setting)
  const [, iterations, salt] = PBKDF2.exec(setting) ?? []
  if (salt !== undefined) return setting + (await pbkdf2(secret, salt, Number(iterations)))
  if (bcrypt !== undefined) return bcrypt(secret, setting)
  throw new InfluxError('not implemented', 'only a gateway can check a password that came from InfluxDB')
}

async function pbkdf2(secret: string, salt: string, iterations: number): Promise<string> {
  const subtle = subtleCrypto('a password')
  const encoder = new TextEncoder()
  const key = await subtle.importKey('raw', encoder.encode(secret), 'PBKDF2', false, ['deriveBits'])
  const settings = { name: 'PBKDF2', hash: 'SHA-512', salt: encoder.encode(salt), iterations }
  return hexOf(new Uint8Array(await subtle.deriveBits(settings, key, 256)))
}

/** A hash that InfluxDB has stored, of a password or a token, as it is stored here. Undefined for an unknown form. */
export function importHash(hash: string): string | undefined {
  if (BCRYPT.test(hash)) return hash
  const digest = /^\$influxdb2-sha(?:256\$([\w-]{43}=)|512\$([\w-]{86}==))$/.exec(hash)
  if (digest === null) return undefined
  const bytes = atob((digest[1] ?? digest[2]).replaceAll('-', '+').replaceAll('_', '/'))
  return hexOf(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)))
}
