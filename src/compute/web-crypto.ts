import { InfluxError } from '../model/errors.js'

/** Throws by name where there is none. */
export function subtleCrypto(neededBy: string): SubtleCrypto {
  if (crypto.subtle !== undefined) return crypto.subtle
  throw new InfluxError(
    'not implemented',
    `${neededBy} needs WebCrypto, which a page has only on HTTPS or localhost`,
  )
}
