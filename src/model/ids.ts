export function hexOf(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

export function randomHex(bytes: number): string {
  return hexOf(crypto.getRandomValues(new Uint8Array(bytes)))
}

/** An id in InfluxDB's form. */
export function newId(): string {
  return randomHex(8)
}

let lastOrderedId = 0n

/** An id that sorts after those made earlier: the time in ms, followed by 20 random bits. */
export function newOrderedId(): string {
  const id = (BigInt(Date.now()) << 20n) + BigInt(`0x${randomHex(3).slice(1)}`)
  lastOrderedId = id > lastOrderedId ? id : lastOrderedId + 1n
  return lastOrderedId.toString(16).padStart(16, '0')
}

export function isId(text: string): boolean {
  return /^[0-9a-f]{16}$/i.test(text)
}
