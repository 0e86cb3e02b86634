// Blanks the secrets that a query has read out of its errors, in each spelling that Flux's functions give them.
import { bytesToHex } from '@noble/hashes/utils'
import { InfluxError, messageOf } from '../model/errors.js'
import { FluxError } from './errors.js'
import type { Context } from './interpreter/context.js'
import { percentEncoded } from './library/values/encodings.js'
import { quote } from './library/values/json.js'
import { bytesOf, toBase64 } from './values/bytes.js'

const BLANK = '[REDACTED]'

/** Errors cut long values short, so this much of a secret's start counts as the secret. */
const TELLING_LENGTH = 12

/** A new error, since the old one's stack and cause may repeat its message. */
export function withoutSecrets(error: unknown, context: Context): unknown {
  const message = concealed(messageOf(error), context)
  if (message === messageOf(error)) return error
  if (error instanceof FluxError) {
    const { code, span, isLimit } = error
    return new FluxError(concealed(error.detail, context), { code, span, isLimit })
  }
  return new InfluxError(error instanceof InfluxError ? error.code : 'internal error', message)
}

export function concealed(text: string, { secrets }: Context): string {
  if (secrets.size === 0) return text
  const searched = folded(text)
  const isSecret = new Uint8Array(text.length)
  for (const spelling of new Set([...secrets.values()].flatMap(spellingsOf).map(folded))) {
    const start = spelling.slice(0, TELLING_LENGTH)
    for (let at = searched.indexOf(start); at >= 0; ) {
      let length = start.length
      while (length < spelling.length && searched[at + length] === spelling[length]) length++
      isSecret.fill(1, at, at + length)
      at = searched.indexOf(start, at + length - start.length + 1)
    }
  }
  let result = ''
  for (let at = 0; at < text.length; at++) result += !isSecret[at] ? text[at] : isSecret[at - 1] ? '' : BLANK
  return result
}

/** Hosts and percent signs change case. This leaves every character in its place. */
function folded(text: string): string {
  return text.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase())
}

function spellingsOf(secret: string): string[] {
  const inQuery = percentEncoded(secret, /[^\w\-.~]+/g)
  const base64 = [0, 1, 2].map((offset) => base64Within(secret, offset)).filter(({ length }) => length > 3)
  return [
    secret,
    secret.trim(),
    inQuery,
    inQuery.replaceAll('%20', '+'),
    percentEncoded(secret, /[^\w\-.~$&+=:@]+/g),
    JSON.stringify(secret).slice(1, -1),
    quote(secret).slice(1, -1),
    bytesToHex(bytesOf(secret)),
    ...base64,
    ...base64.map((text) => text.replaceAll('+', '-').replaceAll('/', '_')),
  ].filter((spelling) => spelling !== '')
}

/** The characters that the secret alone decides where it follows this many bytes, as a password follows a user's name. */
function base64Within(secret: string, offset: number): string {
  const bytes = bytesOf(' '.repeat(offset) + secret)
  return toBase64(bytes).slice(Math.ceil((offset * 4) / 3), Math.floor((bytes.length * 4) / 3))
}
