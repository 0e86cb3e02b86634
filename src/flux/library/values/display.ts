import { bytesToHex } from '@noble/hashes/utils'
import { formatFloatCompact } from '../../../compute/text/float-format.js'
import { compareText } from '../../../model/series.js'
import type { Context } from '../../interpreter/context.js'
import { Dictionary } from '../../values/dictionary.js'
import { formatScalar } from '../../values/format.js'
import { orderOf } from '../../values/operators.js'
import { FluxRecord } from '../../values/record.js'
import { Regexp } from '../../values/scalars.js'
import { Dynamic, isArray, typeOf, type Value } from '../../values/value.js'

/** More items than this get a line each. */
const MOST_ON_ONE_LINE = 3
const INDENT = '    '

export function display(value: Value, context: Context, margin = ''): string {
  const inner = (part: Value): string => display(part, context, margin + INDENT)
  const enclose = (open: string, items: string[], close: string, comma = ','): string => {
    context.reserve(items.reduce((sum, item) => sum + item.length + margin.length, 0))
    if (items.length <= MOST_ON_ONE_LINE) return open + items.join(', ') + close
    const newLine = `\n${margin}${INDENT}`
    return `${open}${newLine}${items.join(comma + newLine)}\n${margin}${close}`
  }
  context.step()
  if (typeof value === 'number') return formatFloatCompact(value)
  if (value instanceof Uint8Array) return `0x${bytesToHex(value)}`
  if (value instanceof Regexp) return value.source
  if (value instanceof Dynamic) return `dynamic(${display(value.inner, context, margin)})`
  if (isArray(value)) return enclose('[', value.map(inner), ']')
  if (value instanceof FluxRecord) {
    const properties = value.entries().sort(([a], [b]) => compareText(a, b))
    return enclose(
      '{',
      properties.map(([name, part]) => `${name}: ${inner(part)}`),
      '}',
    )
  }
  if (value instanceof Dictionary) {
    const entries = value.entries().sort(([a], [b]) => orderOf(a, b) ?? 0)
    const items = entries.map(([key, part]) => `${inner(key)}: ${inner(part)}`)
    return items.length === 0 ? '[:]' : enclose('[', items, ']', ', ')
  }
  return formatScalar(value) ?? `<${typeOf(value)}>`
}
