import { FluxError } from '../../errors.js'
import { parseDuration, parseInt64, parseTime, parseUint64 } from '../../syntax/literals.js'
import { bytesOf, textOf } from '../../values/bytes.js'
import { formatScalar } from '../../values/format.js'
import { Duration, Time, Uint } from '../../values/scalars.js'
import { Dynamic, isNull, typeOf, type Value } from '../../values/value.js'
import { builtin, type Members } from '../define.js'

const MIN_INT = -(2n ** 63n)
const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i
const HEXADECIMAL = /^([-+]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([-+]?\d+)$/i

/** Each gives undefined for a value that it cannot convert. */
const CONVERTERS = {
  bool(value: Value): Value | undefined {
    const plain = value instanceof Uint ? value.value : value
    if (plain === true || plain === 'true' || plain === 1 || plain === 1n) return true
    return plain === false || plain === 'false' || plain === 0 || plain === 0n ? false : undefined
  },
  bytes: (value: Value): Value | undefined => (typeof value === 'string' ? bytesOf(value) : undefined),
  duration: (value: Value): Value | undefined => nanosecondsAs(Duration, parseDuration, value),
  float(value: Value): Value | undefined {
    if (typeof value === 'string') return parseFloat64(value)
    if (value instanceof Uint) return Number(value.value)
    return typeof value === 'object' ? undefined : Number(value)
  },
  int: (value: Value): Value | undefined =>
    typeof value === 'string' ? parseInt64(value) : integerOf(value),
  string: (value: Value): Value | undefined =>
    value instanceof Uint8Array ? textOf(value) : formatScalar(value),
  time: (value: Value): Value | undefined => nanosecondsAs(Time, parseTime, value),
  uint(value: Value): Value | undefined {
    if (typeof value === 'string') return parseUint64(value)
    const isHuge = typeof value === 'number' && value >= 2 ** 63 && value < 2 ** 64
    const bits = isHuge ? BigInt(value) : integerOf(value)
    return bits === undefined ? undefined : new Uint(BigInt.asUintN(64, bits))
  },
}

export type ConversionTarget = keyof typeof CONVERTERS

/** What `int(v:)` and its siblings give. Null stays null, but for bytes. */
export function convert(given: Value, target: ConversionTarget): Value {
  if (isNull(given) && target !== 'bytes') return null
  const value = given instanceof Dynamic ? given.inner : given
  const converted = CONVERTERS[target](value)
  if (converted !== undefined) return converted
  if (typeof value !== 'string') {
    const subject = [typeOf(value), formatScalar(value) ?? []].flat().join(' ')
    throw new FluxError(`cannot convert ${subject} to ${target}`)
  }
  throw new FluxError(
    `cannot convert string ${JSON.stringify(value.slice(0, 200))} to ${target} due to invalid syntax`,
  )
}

export const conversions: Members = Object.fromEntries(
  (Object.keys(CONVERTERS) as ConversionTarget[]).map((target) => [
    target,
    builtin(`(v: A) => ${target}`, (args) => convert(args.value('v'), target)),
  ]),
)

function nanosecondsAs(
  Target: typeof Time | typeof Duration,
  parse: (text: string) => Value | undefined,
  value: Value,
): Value | undefined {
  if (value instanceof Target) return value
  if (typeof value === 'string') return parse(value)
  const count = signedOf(value)
  return count === undefined ? undefined : new Target(count)
}

function signedOf(value: Value): bigint | undefined {
  if (value instanceof Uint) return BigInt.asIntN(64, value.value)
  return typeof value === 'bigint' ? value : undefined
}

/** A float that no int can hold, NaN included, becomes the lowest int, as it does in Go on x86-64. */
function integerOf(value: Value): bigint | undefined {
  if (typeof value === 'number') return Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : MIN_INT
  if (typeof value === 'boolean') return BigInt(value)
  if (value instanceof Time) return value.nanoseconds
  return value instanceof Duration ? value.approximateNanoseconds : signedOf(value)
}

/** Go's `ParseFloat`. A number too large for a float is an error there, not an infinity. */
export function parseFloat64(text: string): number | undefined {
  const digits = text.replace(/(?<=\d)_(?=\d)/g, '')
  const value = DECIMAL.test(digits) ? Number(digits) : parseHexadecimal(digits)
  if (value !== undefined) return Number.isFinite(value) ? value : undefined
  if (/^[-+]?inf(?:inity)?$/i.test(text)) return (text.startsWith('-') ? -1 : 1) / 0
  return /^nan$/i.test(text) ? Number.NaN : undefined
}

function parseHexadecimal(text: string): number | undefined {
  const match = HEXADECIMAL.exec(text)
  if (match === null) return undefined
  const [, sign, whole, fraction = '', exponent] = match
  return Number.parseInt(sign + whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length)
}
