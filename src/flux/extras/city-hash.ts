// Google's CityHash64 in its version 1.0.2, which Flux shares with ClickHouse. Later versions give other values.
// Sums and products may grow past 64 bits here: they are cut wherever high bits could reach the low ones.

const K = [0xc3a5c85c97cb3127n, 0xb492b66fbe98f273n, 0x9ae16a3b2f90404fn, 0xc949d7c7509e6557n] as const
const MULTIPLIER = 0x9ddfea08eb382d69n

type Pair = readonly [bigint, bigint]

/** The eight bytes at a position, which counts from the end if it is negative. */
type Words = (at: number) => bigint

const cut = (value: bigint): bigint => BigInt.asUintN(64, value)
const rotate = (value: bigint, bits: bigint): bigint => cut((cut(value) >> bits) | (value << (64n - bits)))
const mix = (value: bigint): bigint => cut(value) ^ (cut(value) >> 47n)
const combine = (low: bigint, high: bigint): bigint =>
  cut(mix((high ^ mix((low ^ high) * MULTIPLIER)) * MULTIPLIER) * MULTIPLIER)

export function cityHash64(bytes: Uint8Array): bigint {
  const { length } = bytes
  const size = BigInt(length)
  const view = new DataView(bytes.buffer, bytes.byteOffset, length)
  const word: Words = (at) => view.getBigUint64(at < 0 ? length + at : at, true)
  if (length > 64) return ofBlocks(word, length)
  if (length > 32) return ofTwoHalves(word, size)
  if (length > 16) {
    const [first, second, last] = [word(0) * K[1], word(8), word(-8) * K[2]]
    return combine(
      rotate(first - second, 43n) + rotate(last, 30n) + word(-16) * K[0],
      first + rotate(second ^ K[3], 20n) - last + size,
    )
  }
  if (length > 8) return combine(word(0), rotate(word(-8) + size, size)) ^ word(-8)
  if (length >= 4)
    return combine(size + 8n * BigInt(view.getUint32(0, true)), BigInt(view.getUint32(length - 4, true)))
  if (length === 0) return K[2]
  const [head, tail] = [bytes[0] + 256 * bytes[length >> 1], length + 4 * bytes[length - 1]].map(BigInt)
  return cut(mix((head * K[2]) ^ (tail * K[3])) * K[2])
}

function ofTwoHalves(word: Words, size: bigint): bigint {
  const half = (seed: bigint, at: number): Pair => {
    const [partial, last] = [seed + word(at), word(at + 16)]
    const sum = partial + word(at + 8)
    return [sum + last, rotate(seed + last, 52n) + rotate(sum, 31n) + rotate(seed, 37n) + rotate(partial, 7n)]
  }
  const front = half(word(0) + (size + word(-16)) * K[0], 8)
  const back = half(word(16) + word(-32), -24)
  const both = mix((front[0] + back[1]) * K[2] + (back[0] + front[1]) * K[0])
  return cut(mix(both * K[0] + front[1]) * K[2])
}

function ofBlocks(word: Words, length: number): bigint {
  const absorb = (at: number, low: bigint, high: bigint): Pair => {
    const [seed, last] = [low + word(at), word(at + 24)]
    const sum = seed + word(at + 8) + word(at + 16)
    return [cut(sum + last), cut(rotate(high + seed + last, 21n) + rotate(sum, 44n) + seed)]
  }
  let v = absorb(-64, BigInt(length), word(-16) ^ K[1])
  let w = absorb(-32, BigInt(length) * K[1], K[0])
  let z = (word(-56) ^ K[0]) + mix(v[1]) * K[1]
  let x = rotate(z + word(0), 39n) * K[1]
  let y = rotate(word(-16) ^ K[1], 33n) * K[1]
  for (let at = 0; at + 64 < length; at += 64) {
    const nextZ = (rotate(x + y + v[0] + word(at + 16), 37n) * K[1]) ^ w[1]
    y = (rotate(y + v[1] + word(at + 48), 42n) * K[1]) ^ v[0]
    x = rotate(z ^ w[0], 33n)
    z = nextZ
    v = absorb(at, v[1] * K[1], z + w[0])
    w = absorb(at + 32, x + w[1], y)
  }
  return combine(combine(v[0], w[0]) + mix(y) * K[1] + z, combine(v[1], w[1]) + x)
}
