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

export function isId(text: string): boolean {
  return /^[0-9a-f]{16}$/i.test(text)
}
