import { InfluxError } from '../model/errors.js'

/**
 * Reads the members of a request's JSON by type. As in InfluxDB, `null` is absent, and a key that is not found
 * as spelled is found in any case (`orgId` for `orgID`).
 */
export class JsonObject {
  readonly #members: ReadonlyMap<string, unknown>

  constructor(value: unknown, what = 'the body') {
    if (typeof value !== 'object' || Array.isArray(value)) throw wrongType(what, 'an object')
    this.#members = new Map(Object.entries(value ?? {}))
  }

  value(key: string): unknown {
    if (this.#members.has(key)) return this.#members.get(key) ?? undefined
    const wanted = key.toLowerCase()
    for (const [name, value] of this.#members) if (name.toLowerCase() === wanted) return value ?? undefined
    return undefined
  }

  string(key: string): string | undefined {
    return this.#typed(key, 'a string', (value) => typeof value === 'string')
  }

  boolean(key: string): boolean | undefined {
    return this.#typed(key, 'true or false', (value) => typeof value === 'boolean')
  }

  integer(key: string): number | undefined {
    return this.#typed(key, 'an integer', (value): value is number => Number.isSafeInteger(value))
  }

  number(key: string): number | undefined {
    return this.#typed(key, 'a number', (value): value is number => Number.isFinite(value))
  }

  /** A string, a number or a boolean, as text. */
  scalar(key: string): string | undefined {
    const isScalar = (value: unknown): value is string | number | boolean => typeof value !== 'object'
    return this.#typed(key, 'a string or a number', isScalar)?.toString()
  }

  strings(key: string): string[] | undefined {
    const areStrings = (value: unknown): value is string[] =>
      Array.isArray(value) && value.every((item) => typeof item === 'string')
    return this.#typed(key, 'an array of strings', areStrings)
  }

  /** An object whose members are all strings. */
  texts(key: string): Record<string, string> | undefined {
    const areTexts = (value: unknown): value is Record<string, string> =>
      typeof value === 'object' &&
      !Array.isArray(value) &&
      Object.values(value ?? {}).every((member) => typeof member === 'string')
    return this.#typed(key, 'an object of strings', areTexts)
  }

  /** An object as it is, whatever its members. */
  plainObject(key: string): object | undefined {
    const isObject = (value: unknown): value is object => typeof value === 'object' && !Array.isArray(value)
    return this.#typed(key, 'an object', isObject)
  }

  /** An absent object has no members. */
  object(key: string): JsonObject {
    return new JsonObject(this.value(key) ?? null, key)
  }

  objects(key: string): JsonObject[] | undefined {
    return this.#typed(key, 'an array', Array.isArray)?.map((item) => new JsonObject(item, `each of ${key}`))
  }

  #typed<Type>(key: string, expected: string, is: (value: unknown) => value is Type): Type | undefined {
    const value = this.value(key)
    if (value === undefined || is(value)) return value
    throw wrongType(key, expected)
  }
}

function wrongType(what: string, expected: string): InfluxError {
  return new InfluxError('invalid', `failed to decode the request's JSON: ${what} must be ${expected}`)
}
