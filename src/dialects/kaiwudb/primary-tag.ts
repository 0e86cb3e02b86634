import { bytesToHex } from '@noble/hashes/utils'
import { subtleCrypto } from '../../compute/web-crypto.js'
import { compareText } from '../../model/series.js'
import type { WrittenTag } from '../common/point.js'

/** KaiwuDB's `primary_tag`. Its OpenTSDB routes quote text and its line protocol does not, so the two differ. */
export async function primaryTagOf(tags: readonly WrittenTag[], isLineProtocol: boolean): Promise<string> {
  const parts = tags.map(([key, value, declared]) =>
    isLineProtocol || declared !== undefined ? `${key}=${value}` : `${key}='${value}'`,
  )
  const bytes = new TextEncoder().encode(parts.sort(compareText).join(''))
  return bytesToHex(new Uint8Array(await subtleCrypto('SHA-256').digest('SHA-256', bytes)))
}
