import { compareText } from '../../model/series.js'
import { hexOf, sha256 } from '../common/digests.js'
import type { WrittenTag } from '../common/point.js'

/** KaiwuDB's `primary_tag`. Its OpenTSDB routes quote text and its line protocol does not, so the two differ. */
export async function primaryTagOf(tags: readonly WrittenTag[], isLineProtocol: boolean): Promise<string> {
  const parts = tags.map(([key, value, declared]) =>
    isLineProtocol || declared !== undefined ? `${key}=${value}` : `${key}='${value}'`,
  )
  return hexOf(await sha256(parts.sort(compareText).join('')))
}
