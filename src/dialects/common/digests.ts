import { subtleCrypto } from '../../compute/web-crypto.js'

export function hexOf(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

export async function sha256(text: string): Promise<Uint8Array> {
  return new Uint8Array(await subtleCrypto('SHA-256').digest('SHA-256', new TextEncoder().encode(text)))
}

const SINES = Int32Array.from({ length: 64 }, (_, step) => Math.floor(Math.abs(Math.sin(step + 1)) * 2 ** 32))

/** For each of the four rounds: how it mixes, which word each step reads, and how far its steps rotate. */
const ROUNDS = [
  {
    mix: (b: number, c: number, d: number) => (b & c) | (~b & d),
    first: 0,
    stride: 1,
    turns: [7, 12, 17, 22],
  },
  {
    mix: (b: number, c: number, d: number) => (d & b) | (~d & c),
    first: 1,
    stride: 5,
    turns: [5, 9, 14, 20],
  },
  { mix: (b: number, c: number, d: number) => b ^ c ^ d, first: 5, stride: 3, turns: [4, 11, 16, 23] },
  { mix: (b: number, c: number, d: number) => c ^ (b | ~d), first: 0, stride: 7, turns: [6, 10, 15, 21] },
]

/** RFC 1321, which WebCrypto leaves out. It names tables here, and protects nothing. */
export function md5(message: Uint8Array): Uint8Array {
  const padded = new Uint8Array(Math.ceil((message.length + 9) / 64) * 64)
  const words = new DataView(padded.buffer)
  padded.set(message)
  padded[message.length] = 0x80
  words.setBigUint64(padded.length - 8, BigInt(message.length * 8), true)

  let state = Int32Array.of(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476)
  for (let block = 0; block < padded.length; block += 64) {
    let [a, b, c, d] = state
    for (let step = 0; step < 64; step++) {
      const { mix, first, stride, turns } = ROUNDS[step >> 4]
      const word = words.getInt32(block + 4 * ((first + stride * step) % 16), true)
      const sum = (a + mix(b, c, d) + SINES[step] + word) | 0
      const turn = turns[step % 4]
      ;[a, b, c, d] = [d, (b + ((sum << turn) | (sum >>> (32 - turn)))) | 0, b, c]
    }
    state = Int32Array.of(state[0] + a, state[1] + b, state[2] + c, state[3] + d)
  }
  return new Uint8Array(state.buffer)
}
