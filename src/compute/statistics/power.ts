/** Go's `math.Pow`. A whole exponent is worked off by squaring, which decides the last digits. */
export function power(base: number, exponent: number): number {
  if (base === 1 || (base === -1 && Math.abs(exponent) === Number.POSITIVE_INFINITY)) return 1
  if (!Number.isSafeInteger(exponent)) return base ** exponent
  let product = 1
  for (
    let rest = Math.abs(exponent), square = base;
    rest > 0;
    rest = Math.floor(rest / 2), square *= square
  ) {
    if (rest % 2 === 1) product *= square
  }
  const isInRange = Math.abs(product) > 1e-300 && Number.isFinite(product)
  return isInRange ? (exponent < 0 ? 1 / product : product) : base ** exponent
}
