import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'

/** A script is kept in the catalog, and with each of its runs. */
export function checkScriptSize(text: string, limits: Limits): void {
  if (Buffer.byteLength(text) > limits.maxTaskBytes)
    throw new InfluxError('request too large', overLimit('the size of the script', limits, 'maxTaskBytes'))
}
