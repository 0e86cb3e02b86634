// The error, gamma and Bessel functions, from their series and recurrences. They are good to about twelve digits.

const EULER = 0.5772156649015329
const SQRT_PI = Math.sqrt(Math.PI)

export function erf(x: number): number {
  if (Math.abs(x) >= 2) return Math.sign(x) * (1 - erfc(Math.abs(x)))
  let sum = x
  for (let n = 1, term = x; n < 40; n++) {
    term *= (2 * x * x) / (2 * n + 1)
    sum += term
  }
  return (2 / SQRT_PI) * Math.exp(-x * x) * sum
}

export function erfc(x: number): number {
  if (!(x >= 2)) return 1 - erf(x)
  let fraction = x
  for (let n = 100; n > 0; n--) fraction = x + n / 2 / fraction
  return Math.exp(-x * x) / SQRT_PI / fraction
}

/** By Newton's method, which approaches the root from below. */
export function erfinv(y: number): number {
  const size = Math.abs(y)
  if (!(size < 1)) return size === 1 ? y / 0 : Number.NaN
  let x = 0
  for (let step = 0; step < 60; step++) {
    const shortfall = size < 0.5 ? size - erf(x) : erfc(x) - (1 - size)
    x += shortfall * (SQRT_PI / 2) * Math.exp(x * x)
  }
  return Math.sign(y) * x
}

const STIRLING_FROM = 15

export function gamma(x: number): number {
  if (x === 0) return 1 / x
  if (x < 0) return Number.isInteger(x) ? Number.NaN : Math.PI / (sinPi(x) * gamma(1 - x))
  if (!Number.isInteger(x) || x > 171) return Math.exp(logGamma(x))
  let factorial = 1
  for (let n = x - 1; n > 1; n--) factorial *= n
  return factorial
}

/** The logarithm of gamma's absolute value. */
export function logGamma(x: number): number {
  if (!Number.isFinite(x)) return x
  if (x === 1 || x === 2) return 0
  if (x <= 0) return Math.log(Math.PI / Math.abs(sinPi(x))) - logGamma(1 - x)
  if (x < STIRLING_FROM) return logGamma(x + 1) - Math.log(x)
  const s = 1 / (x * x)
  const correction = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / x
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + correction
}

export function gammaSign(x: number): bigint {
  return x < 0 && sinPi(x) < 0 ? -1n : 1n
}

function sinPi(x: number): number {
  return Number.isInteger(x) ? 0 : Math.sin(Math.PI * (x % 2))
}

const ASYMPTOTIC_FROM = 25

/** Takes time in proportion to the order. */
export function besselJ(order: number, x: number): number {
  const sign = order % 2 === 0 ? 1 : -1
  if (order < 0 || x < 0) return sign * (order < 0 ? besselJ(-order, x) : besselJ(order, -x))
  if (!Number.isFinite(x)) return 1 / x
  if (x < 1e-9) return (x / 2) ** order / gamma(order + 1)
  if (x < ASYMPTOTIC_FROM || x < order) return ordersOfJ(x, Math.max(order, Math.ceil(x)))[order]
  return recurUpward(hankel(0, x).j, hankel(1, x).j, order, x)
}

export function besselY(order: number, x: number): number {
  if (order < 0) return (order % 2 === 0 ? 1 : -1) * besselY(-order, x)
  if (!(x > 0)) return x === 0 ? Number.NEGATIVE_INFINITY : Number.NaN
  if (x === Number.POSITIVE_INFINITY) return 0
  if (x >= ASYMPTOTIC_FROM) return recurUpward(hankel(0, x).y, hankel(1, x).y, order, x)
  // Neumann's series, and its derivative.
  const j = x < 1e-9 ? [1, x / 2] : ordersOfJ(x, Math.ceil(x))
  const logarithm = Math.log(x / 2) + EULER
  let [y0, y1] = [logarithm * j[0], logarithm * j[1] - j[0] / x]
  for (let k = 1; 2 * k + 1 < j.length; k++) {
    y0 -= (2 * (-1) ** k * j[2 * k]) / k
    y1 += ((-1) ** k * (j[2 * k - 1] - j[2 * k + 1])) / k
  }
  return recurUpward((2 / Math.PI) * y0, (2 / Math.PI) * y1, order, x)
}

function recurUpward(zeroth: number, first: number, order: number, x: number): number {
  let [current, next] = [zeroth, first]
  for (let n = 1; n <= order && Number.isFinite(current); n++)
    [current, next] = [next, ((2 * n) / x) * next - current]
  return current
}

/** J of every order up to well past `highest`, from the ratios of neighbours, which are stable downward. */
function ordersOfJ(x: number, highest: number): Float64Array {
  const j = new Float64Array(highest + 40 + Math.ceil(Math.sqrt(40 * highest)))
  for (let n = j.length - 2; n > 0; n--) j[n] = 1 / ((2 * n) / x - j[n + 1])
  j[0] = 1
  let total = 1
  for (let n = 1; n < j.length; n++) {
    j[n] *= j[n - 1]
    if (n % 2 === 0) total += 2 * j[n]
  }
  return j.map((value) => value / total)
}

function hankel(order: number, x: number): { j: number; y: number } {
  const sums = [1, 0]
  for (let k = 1, term = 1; k < 20; k++) {
    term *= (4 * order * order - (2 * k - 1) ** 2) / (8 * k * x)
    sums[k % 2] += k % 4 < 2 ? term : -term
  }
  const [p, q] = sums
  const [plus, minus] = [Math.sin(x) + Math.cos(x), Math.sin(x) - Math.cos(x)]
  const [cos, sin] = order === 0 ? [plus, minus] : [minus, -plus]
  const scale = 1 / (SQRT_PI * Math.sqrt(x))
  return { j: scale * (p * cos - q * sin), y: scale * (p * sin + q * cos) }
}
