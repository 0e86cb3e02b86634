export function randomHex(bytes: number): string {
  const random = crypto.getRandomValues(new Uint8Array(bytes))
  return Array.from(random, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

/** An id in InfluxDB's form. */
export function newId(): string {
  return randomHex(8)
}

export function isId(text: string): boolean {
  return /^[0-9a-f]{16}$/i.test(text)
}
