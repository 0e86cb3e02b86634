// Writes JSON in which 64-bit integers stay exact, for the client's requests and the dialects' replies alike.
// The package's entry point holds this file, so it imports nothing.

/** Text that is JSON already. */
export class RawJson {
  constructor(readonly text: string) {}
}

/** Gives the JSON for NaN or an infinity, which have none of their own. */
type NonFiniteWriter = (value: number, key: string) => string

function refuse(value: number, key: string): never {
  throw new RangeError(`"${key}" is ${value}`)
}

/** As `JSON.stringify`, but it also writes a bigint, a `RawJson` and a Map, and never turns a number into a null. */
export function formatExactJson(data: unknown, writeNonFinite: NonFiniteWriter = refuse): string {
  return write(data, '', writeNonFinite) ?? 'null'
}

/** Undefined for what JSON leaves out, such as a function. */
function write(
  given: unknown,
  key: string,
  nonFinite: NonFiniteWriter,
  ancestors?: object[],
): string | undefined {
  const value = typeof given === 'object' && hasToJson(given) ? given.toJSON(key) : given
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : nonFinite(value, key)
  if (typeof value === 'bigint') return String(value)
  if (value instanceof RawJson) return value.text
  if (typeof value !== 'object' || value === null || isBoxed(value)) return JSON.stringify(value)
  if (ancestors?.includes(value)) throw new TypeError(`"${key}" makes a circular structure`)
  const path = [...(ancestors ?? []), value]
  if (Array.isArray(value)) {
    return `[${Array.from(value, (item, at) => write(item, `${at}`, nonFinite, path) ?? 'null').join()}]`
  }
  const members: string[] = []
  for (const [name, member] of value instanceof Map ? value : Object.entries(value)) {
    const text = write(member, `${name}`, nonFinite, path)
    if (text !== undefined) members.push(`${JSON.stringify(`${name}`)}:${text}`)
  }
  return `{${members.join()}}`
}

function hasToJson(value: object | null): value is { toJSON(key: string): unknown } {
  return typeof (value as { toJSON?: unknown } | null)?.toJSON === 'function'
}

function isBoxed(value: object): boolean {
  return value instanceof String || value instanceof Number || value instanceof Boolean
}
