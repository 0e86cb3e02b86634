import { quote, RowError } from './errors.js'

/** `illegal` matches a character that the dialect does not allow. */
export function checkCharacters(what: string, name: string, illegal: RegExp): void {
  if (name === '') throw new RowError(`Invalid ${what}: empty string`)
  const character = illegal.exec(name)?.[0]
  if (character)
    throw new RowError(`Invalid ${what} (${quote(name)}): illegal character: ${quote(character)}`)
}

export function checkLength(what: string, name: string, maxBytes: number): void {
  // A unit of UTF-16 takes at most three bytes, so most names need no encoding.
  if (name.length * 3 > maxBytes && new TextEncoder().encode(name).length > maxBytes) {
    throw new RowError(`Invalid ${what} (${quote(name)}): longer than ${maxBytes} bytes`)
  }
}
