// The hashes that Web Crypto lacks. Those of 64 bits are given in decimal.
import { md5 } from '@noble/hashes/legacy'
import { bytesToHex } from '@noble/hashes/utils'
import createXxHash, { type XXHashAPI } from 'xxhash-wasm'
import type { Packages } from '../library/define.js'
import { ofText } from '../library/values/encodings.js'
import { cityHash64 } from './city-hash.js'

/** Made on first use, so that the other hashes work on a page that forbids WebAssembly. */
let xxHash: Promise<XXHashAPI> | undefined

export const HASHES: Packages = {
  'contrib/qxip/hash': {
    md5: ofText('v: A', (bytes) => bytesToHex(md5(bytes))),
    xxhash64: ofText('v: A', (bytes, { context }) =>
      context.wait(async () => {
        xxHash ??= createXxHash()
        return String((await xxHash).h64Raw(bytes))
      }),
    ),
    cityhash64: ofText('v: A', (bytes, { context }) => {
      context.step(bytes.length)
      return String(cityHash64(bytes))
    }),
  },
}
