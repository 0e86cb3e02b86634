import { bytesToHex, hexToBytes } from '@noble/hashes/utils'
import { subtleCrypto } from '../../../compute/web-crypto.js'
import { FluxError } from '../../errors.js'
import { bytesOf, toBase64 } from '../../values/bytes.js'
import { Uint } from '../../values/scalars.js'
import type { Value } from '../../values/value.js'
import type { Arguments } from '../arguments.js'
import { builtin, type Member, type Members } from '../define.js'
import { convert } from './conversions.js'

export const hex: Members = {
  string: builtin('(v: A) => string', (args) => {
    const value = args.value('v')
    const plain = value instanceof Uint ? value.value : value
    if (typeof plain === 'bigint') return plain.toString(16)
    return plain instanceof Uint8Array ? bytesToHex(plain) : convert(plain, 'string')
  }),
  int: fromHexText('int', /^([-+]?)(?:0x)?0*([\da-fA-F]{1,16})$/, ([, sign, digits]) => {
    const value = BigInt(`0x${digits}`) * (sign === '-' ? -1n : 1n)
    return BigInt.asIntN(64, value) === value ? value : undefined
  }),
  uint: fromHexText('uint', /^(?:0x)?0*([\da-fA-F]{1,16})$/, ([, digits]) => new Uint(BigInt(`0x${digits}`))),
  bytes: fromHexText('bytes', /^[\da-fA-F]*$/, ([digits]) =>
    digits.length % 2 === 0 ? hexToBytes(digits) : undefined,
  ),
}

export const hash: Members = {
  sha1: digest('SHA-1'),
  sha256: digest('SHA-256'),
  b64: ofText('v: A', (bytes) => toBase64(bytes).replaceAll('+', '-').replaceAll('/', '_')),
  hmac: ofText('v: A, k: A', (bytes, args) => {
    // Web Crypto refuses an empty key. HMAC pads a key with zeros, so one zero is the same.
    const secret = new Uint8Array(bytesOf(args.get('k', 'string') || '\0'))
    return args.context.wait(async () => {
      const subtle = subtleCrypto('HMAC')
      const key = await subtle.importKey('raw', secret, { name: 'HMAC', hash: 'SHA-1' }, false, ['sign'])
      return toBase64(new Uint8Array(await subtle.sign('HMAC', key, bytes)))
    })
  }),
}

export const http: Members = {
  basicAuth: builtin('(u: string, p: string) => string', (args) =>
    basicAuth(args.get('u', 'string'), args.get('p', 'string')),
  ),
  pathEscape: builtin('(inputString: string) => string', (args) =>
    percentEncoded(args.get('inputString', 'string'), /[^\w\-.~$&+=:@]+/g),
  ),
}

export function basicAuth(username: string, password: string): string {
  return `Basic ${toBase64(bytesOf(`${username}:${password}`))}`
}

/** The pattern finds the runs of characters to encode. */
export function percentEncoded(text: string, pattern: RegExp): string {
  return text.replace(pattern, (run) => bytesToHex(bytesOf(run)).toUpperCase().replace(/../g, '%$&'))
}

function fromHexText(
  type: string,
  pattern: RegExp,
  read: (match: RegExpExecArray) => Value | undefined,
): Member {
  return builtin(`(v: string) => ${type}`, (args) => {
    if (args.value('v') === null) return null
    const match = pattern.exec(args.get('v', 'string'))
    const value = match === null ? undefined : read(match)
    if (value === undefined)
      throw new FluxError(`cannot convert this string to ${type} due to invalid syntax`)
    return value
  })
}

export function ofText(
  parameters: string,
  compute: (bytes: Uint8Array<ArrayBuffer>, args: Arguments) => Value,
): Member {
  return builtin(`(${parameters}) => string`, (args) =>
    args.values.includes(null) ? null : compute(new Uint8Array(bytesOf(args.get('v', 'string'))), args),
  )
}

function digest(algorithm: string): Member {
  return ofText('v: A', (bytes, { context }) =>
    context.wait(async () =>
      bytesToHex(new Uint8Array(await subtleCrypto(algorithm).digest(algorithm, bytes))),
    ),
  )
}
