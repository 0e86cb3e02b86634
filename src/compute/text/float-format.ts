/** Go's `'f', -1`: the shortest digits that read back exactly, never with an exponent. */
export function formatFloat(value: number): string {
  const size = Math.abs(value)
  if (size >= 1e-6 && size < 1e21) return String(value)
  if (size === 0 || !Number.isFinite(size)) return formatSpecial(value)
  const [mantissa, exponent] = size.toExponential().split('e')
  const digits = mantissa.replace('.', '')
  const power = Number(exponent)
  const text = power < 0 ? `0.${'0'.repeat(-power - 1)}${digits}` : digits.padEnd(power + 1, '0')
  return value < 0 ? `-${text}` : text
}

/** Go's `%v`: with an exponent of at least two digits below 1e-4, and from 10 to the power of `largest`. */
export function formatFloatCompact(value: number, largest = 6): string {
  const size = Math.abs(value)
  if (size === 0 || !Number.isFinite(size)) return formatSpecial(value)
  if (size >= 1e-4 && size < 10 ** largest) return String(value)
  return value.toExponential().replace(/e([-+])(\d)$/, (_, sign, digit) => `e${sign}0${digit}`)
}

function formatSpecial(value: number): string {
  if (value === 0) return Object.is(value, -0) ? '-0' : '0'
  if (Number.isNaN(value)) return 'NaN'
  return value > 0 ? '+Inf' : '-Inf'
}
