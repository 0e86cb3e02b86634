import { power } from '../../../compute/statistics/power.js'
import { recordOf } from '../../values/record.js'
import { Uint } from '../../values/scalars.js'
import type { Value } from '../../values/value.js'
import type { Arguments } from '../arguments.js'
import { builtin, constant, type Member, type Members } from '../define.js'
import { besselJ, besselY, erf, erfc, erfinv, gamma, gammaSign, logGamma } from './special-functions.js'

const INFINITY = Number.POSITIVE_INFINITY
const PHI = (1 + Math.sqrt(5)) / 2
const { abs, cbrt, ceil, exp, expm1, floor, log, log1p, log2, sqrt, trunc } = Math
const { acos, acosh, asin, asinh, atan, atanh, cos, cosh, sin, sinh, tan, tanh } = Math

export const math: Members = {
  pi: constant('float', Math.PI),
  e: constant('float', Math.E),
  phi: constant('float', PHI),
  sqrt2: constant('float', Math.SQRT2),
  sqrte: constant('float', Math.sqrt(Math.E)),
  sqrtpi: constant('float', 1.772453850905516),
  sqrtphi: constant('float', Math.sqrt(PHI)),
  ln2: constant('float', Math.LN2),
  log2e: constant('float', Math.LOG2E),
  ln10: constant('float', Math.LN10),
  log10e: constant('float', Math.LOG10E),
  maxfloat: constant('float', Number.MAX_VALUE),
  smallestNonzeroFloat: constant('float', Number.MIN_VALUE),
  maxint: constant('int', 2n ** 63n - 1n),
  minint: constant('int', -(2n ** 63n)),
  maxuint: constant('uint', new Uint(2n ** 64n - 1n)),

  ...eachOfFloat({ abs, cbrt, ceil, exp, expm1, floor, log, log1p, log2, sqrt, trunc }),
  ...eachOfFloat({ acos, acosh, asin, asinh, atan, atanh, cos, cosh, sin, sinh, tan, tanh }),
  round: ofFloat((x) => Math.sign(x) * Math.round(Math.abs(x))),
  roundtoeven: ofFloat((x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x))),
  exp2: ofFloat((x) => 2 ** x),
  log10: ofFloat((x) => Math.log(x) * Math.LOG10E),
  pow: ofFloats(power),
  pow10: builtin(
    '(n: int) => float',
    orNull((args) => Number(`1e${args.get('n', 'int')}`)),
  ),
  sincos: ofFloat(
    (x) => recordOf(Object.entries({ sin: Math.sin(x), cos: Math.cos(x) })),
    '{sin: float, cos: float}',
  ),
  atan2: ofFloats(Math.atan2, 'y', 'x'),
  hypot: ofFloats(hypot, 'p', 'q'),
  dim: ofFloats((x, y) => Math.max(x - y, 0)),
  mMax: ofFloats((x, y) => (x === INFINITY || y === INFINITY ? INFINITY : Math.max(x, y))),
  mMin: ofFloats((x, y) => (x === -INFINITY || y === -INFINITY ? -INFINITY : Math.min(x, y))),
  mod: ofFloats((x, y) => x % y),
  remainder: ofFloats(remainder),
  modf: ofFloat(splitFraction, '{int: float, frac: float}', 'f'),

  NaN: builtin('() => float', () => Number.NaN),
  mInf: builtin(
    '(sign: int) => float',
    orNull((args) => (args.get('sign', 'int') < 0n ? -INFINITY : INFINITY)),
  ),
  isNaN: ofFloat(Number.isNaN, 'bool', 'f'),
  isInf: builtin('(f: float, sign: int) => bool', orNull(isInfinite)),
  signbit: ofFloat(hasSignBit, 'bool'),
  copysign: ofFloats((x, y) => (hasSignBit(y) ? -Math.abs(x) : Math.abs(x))),
  nextafter: ofFloats(nextAfter),
  float64bits: ofFloat((f) => new Uint(bitsOf(f)), 'uint', 'f'),
  float64frombits: builtin(
    '(b: uint) => float',
    orNull((args) => fromBits(args.get('b', 'uint').value)),
  ),
  logb: ofFloat(binaryExponent),
  ilogb: ofFloat(integerExponent, 'int'),
  frexp: ofFloat(splitExponent, '{frac: float, exp: int}', 'f'),
  ldexp: builtin(
    '(frac: float, exp: int) => float',
    orNull((args) => scale(args.get('frac', 'float'), Number(args.get('exp', 'int')))),
  ),

  ...eachOfFloat({ erf, erfc, erfinv, gamma }),
  erfcinv: ofFloat((x) => erfinv(1 - x)),
  lgamma: ofFloat(
    (x) => recordOf(Object.entries({ lgamma: logGamma(x), sign: gammaSign(x) })),
    '{lgamma: float, sign: int}',
  ),
  j0: ofFloat((x) => besselJ(0, x)),
  j1: ofFloat((x) => besselJ(1, x)),
  jn: ofOrder(besselJ),
  y0: ofFloat((x) => besselY(0, x)),
  y1: ofFloat((x) => besselY(1, x)),
  yn: ofOrder(besselY),
}

function orNull(run: (args: Arguments) => Value): (args: Arguments) => Value {
  return (args) => (args.values.includes(null) ? null : run(args))
}

function ofFloat(compute: (x: number) => Value, result = 'float', name = 'x'): Member {
  return builtin(
    `(${name}: float) => ${result}`,
    orNull((args) => compute(args.get(name, 'float'))),
  )
}

function eachOfFloat(functions: Record<string, (x: number) => number>): Members {
  return Object.fromEntries(Object.entries(functions).map(([name, compute]) => [name, ofFloat(compute)]))
}

function ofFloats(compute: (x: number, y: number) => number, first = 'x', second = 'y'): Member {
  const run = (args: Arguments): Value => compute(args.get(first, 'float'), args.get(second, 'float'))
  return builtin(`(${first}: float, ${second}: float) => float`, orNull(run))
}

function ofOrder(compute: (order: number, x: number) => number): Member {
  const run = (args: Arguments): Value => {
    const order = Number(args.get('n', 'int'))
    args.context.step(Math.abs(order))
    return compute(order, args.get('x', 'float'))
  }
  return builtin('(n: int, x: float) => float', orNull(run))
}

function isInfinite(args: Arguments): boolean {
  const [value, sign] = [args.get('f', 'float'), args.get('sign', 'int')]
  return (sign >= 0n && value === INFINITY) || (sign <= 0n && value === -INFINITY)
}

function hypot(p: number, q: number): number {
  const [larger, smaller] = [Math.max(Math.abs(p), Math.abs(q)), Math.min(Math.abs(p), Math.abs(q))]
  return larger > 0 && larger < INFINITY ? larger * Math.sqrt(1 + (smaller / larger) ** 2) : Math.hypot(p, q)
}

/** IEEE 754's: the quotient is rounded to the nearest integer, or the even one of two. */
function remainder(x: number, y: number): number {
  const divisor = Math.abs(y)
  let rest = Math.abs(x) % (2 * divisor)
  if (rest > divisor / 2) rest -= rest - divisor >= divisor / 2 ? 2 * divisor : divisor
  return hasSignBit(x) ? -rest : rest
}

function splitFraction(value: number): Value {
  return recordOf(Object.entries({ int: Math.trunc(value), frac: value % 1 }))
}

const floats = new Float64Array(1)
const bits = new BigUint64Array(floats.buffer)
const GO_NAN = 0x7ff8_0000_0000_0001n

function bitsOf(value: number): bigint {
  floats[0] = value
  return Number.isNaN(value) ? GO_NAN : bits[0]
}

function fromBits(pattern: bigint): number {
  bits[0] = pattern
  return floats[0]
}

function hasSignBit(value: number): boolean {
  return value < 0 || Object.is(value, -0)
}

function nextAfter(x: number, toward: number): number {
  if (Number.isNaN(x) || Number.isNaN(toward)) return Number.NaN
  if (x === toward) return x
  if (x === 0) return Math.sign(toward) * Number.MIN_VALUE
  return fromBits(bitsOf(x) + (toward > x === x > 0 ? 1n : -1n))
}

function binaryExponent(value: number): number {
  const size = Math.abs(value)
  if (size === 0 || !Number.isFinite(size)) return Math.log2(size)
  return size < 2 ** -1022 ? binaryExponent(size * 2 ** 64) - 64 : Number(bitsOf(size) >> 52n) - 1023
}

function integerExponent(value: number): bigint {
  if (value === 0) return -(2n ** 31n)
  return Number.isFinite(value) ? BigInt(binaryExponent(value)) : 2n ** 31n - 1n
}

function splitExponent(value: number): Value {
  const exponent = value === 0 || !Number.isFinite(value) ? 0 : binaryExponent(value) + 1
  return recordOf(Object.entries({ frac: scale(value, -exponent), exp: BigInt(exponent) }))
}

/** In three parts, since the power of two may be out of range when the product is not. */
function scale(value: number, exponent: number): number {
  const whole = Math.max(-2200, Math.min(2200, exponent))
  const third = Math.trunc(whole / 3)
  return value * 2 ** third * 2 ** third * 2 ** (whole - 2 * third)
}
