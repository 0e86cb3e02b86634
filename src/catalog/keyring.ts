// Encrypts texts with the operator's keys, which are never stored. The first key seals and every key opens, so that one
// can be replaced while the store is in use.
import { bytesToHex, hexToBytes } from '@noble/hashes/utils'
import { untilSuccess } from '../compute/scheduling/async.js'
import { subtleCrypto } from '../compute/web-crypto.js'
import { InfluxError } from '../model/errors.js'

/** Each part is in hex. */
export interface Sealed {
  /** Tells which key sealed it, and nothing about that key. */
  readonly keyId: string
  readonly nonce: string
  /** AES-256-GCM's output, with its tag. */
  readonly text: string
}

interface Key {
  readonly id: string
  readonly cipher: CryptoKey
}

const NONCE_BYTES = 12
const ID_BITS = 64

const utf8 = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(text)
const fromHex = (text: string): Uint8Array<ArrayBuffer> => new Uint8Array(hexToBytes(text))
const subtle = (): SubtleCrypto => subtleCrypto('a secret')

export class Keyring {
  readonly #keys: () => Promise<Key[]>

  constructor(given: readonly string[]) {
    this.#keys = untilSuccess(async () => {
      if (given.length > 0) return Promise.all(given.map(derive))
      throw new InfluxError(
        'invalid',
        'secrets need a key: make one with `openssl rand -hex 32`, and give it as --secrets-key-file, IOTDB_INFLUX_SECRETS_KEY or the option secretsKey',
      )
    })
  }

  /** The result opens only under the same name, so whoever can write to the store cannot swap two secrets. */
  async seal(name: string, value: string): Promise<Sealed> {
    const [{ id, cipher }] = await this.#keys()
    const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES))
    const text = await subtle().encrypt(
      { name: 'AES-GCM', iv, additionalData: utf8(name) },
      cipher,
      utf8(value),
    )
    return { keyId: id, nonce: bytesToHex(iv), text: bytesToHex(new Uint8Array(text)) }
  }

  async open(name: string, { keyId, nonce, text }: Sealed): Promise<string> {
    const key = (await this.#keys()).find(({ id }) => id === keyId)
    const subject = `the secret ${JSON.stringify(name)}`
    if (key === undefined) {
      throw new InfluxError(
        'invalid',
        `${subject} was stored with another key: add that one to secretsKey, or delete the secret`,
      )
    }
    try {
      const algorithm = { name: 'AES-GCM', iv: fromHex(nonce), additionalData: utf8(name) }
      const bytes = await subtle().decrypt(algorithm, key.cipher, fromHex(text))
      return new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)
    } catch {
      throw new InfluxError('internal error', `${subject} is damaged, or was changed in the store`)
    }
  }

  async isSealedByFirst({ keyId }: Sealed): Promise<boolean> {
    return (await this.#keys())[0].id === keyId
  }
}

async function derive(text: string): Promise<Key> {
  const material = await subtle().importKey('raw', utf8(text), 'HKDF', false, ['deriveBits', 'deriveKey'])
  const forUse = (use: string): HkdfParams => ({
    name: 'HKDF',
    hash: 'SHA-256',
    salt: utf8('secrets'),
    info: utf8(use),
  })
  const id = await subtle().deriveBits(forUse('id'), material, ID_BITS)
  const cipher = await subtle().deriveKey(
    forUse('cipher'),
    material,
    { name: 'AES-GCM', length: 256 },
    false,
    ['encrypt', 'decrypt'],
  )
  return { id: bytesToHex(new Uint8Array(id)), cipher }
}
