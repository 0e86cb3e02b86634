// The secrets of a store, which Flux reads with `secrets.get`. Their names are stored as they are, and their values
// sealed. This class checks no permission.
import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import { LAST_RESORT, type Records } from '../model/records.js'
import { compareText } from '../model/series.js'
import { Keyring, type Sealed } from './keyring.js'

export class Secrets {
  readonly #records: Records<Sealed>
  readonly #keyring: Keyring
  readonly #limits: Limits

  /** Without a key, secrets can only be listed and removed. */
  constructor(records: Records<Sealed>, keys: readonly string[], limits: Limits) {
    this.#records = records
    this.#keyring = new Keyring(keys)
    this.#limits = limits
  }

  /** The names, in order. */
  async keys(): Promise<string[]> {
    return [...(await this.#records.read()).keys()].sort(compareText)
  }

  async get(name: string): Promise<string> {
    const sealed = (await this.#records.read()).get(name)
    if (sealed === undefined) throw new InfluxError('not found', `secret not found: ${JSON.stringify(name)}`)
    return this.#keyring.open(name, sealed)
  }

  /**
   * Stores all of them or none. It also moves the other secrets to the first key, and fails if it cannot open one: a
   * process with a wrong key must not leave a store that no single key opens.
   */
  async put(given: Iterable<readonly [name: string, value: string]>): Promise<void> {
    const values = new Map(given)
    let hasMoved = false
    await this.#records.change(async (current) => {
      const [all, due] = [new Map(values), new Map(values)]
      for (const [name, sealed] of current) {
        if (values.has(name)) continue
        const value = await this.#keyring.open(name, sealed)
        all.set(name, value)
        if (!(await this.#keyring.isSealedByFirst(sealed))) due.set(name, value)
      }
      hasMoved = due.size > values.size
      if (new TextEncoder().encode([...all].flat().join('')).length > this.#limits.maxSecretBytes)
        throw new InfluxError(
          'request too large',
          overLimit('the size of all secrets', this.#limits, 'maxSecretBytes'),
        )
      return Promise.all(
        [...due].map(async ([name, value]) => [name, await this.#keyring.seal(name, value)] as const),
      )
    })
    await this.#records.settle()
    // The journal's history would still open with the former key.
    if (hasMoved) await this.#records.compact()
  }

  /** A name that has no secret is no error. */
  async remove(names: readonly string[]): Promise<void> {
    await this.#records.change(
      (current) => names.filter((name) => current.has(name)).map((name) => [name, undefined]),
      LAST_RESORT,
    )
    await this.#records.settle()
  }
}
