import type { Member, Packages } from './define.js'
import { REFUSED_PACKAGES } from './refused.js'
import { VALUE_PACKAGES } from './values/packages.js'

export interface Entry {
  readonly path: string
  readonly name: string
  readonly member: Member
}

/** The packages that need no import. */
const PRELUDE = ['universe', 'influxdata/influxdb']

export class Library {
  readonly #packages = new Map<string, Map<string, Entry>>()

  /** Of two members with one name, the earlier counts. */
  constructor(parts: readonly Packages[]) {
    for (const [path, members] of parts.flatMap((part) => Object.entries(part))) {
      const entries = this.#packages.get(path) ?? new Map<string, Entry>()
      for (const [name, member] of Object.entries(members)) {
        if (!entries.has(name)) entries.set(name, { path, name, member })
      }
      this.#packages.set(path, entries)
    }
  }

  get paths(): string[] {
    return [...this.#packages.keys()]
  }

  get preludeNames(): string[] {
    return PRELUDE.flatMap((path) => this.entriesOf(path).map(({ name }) => name))
  }

  has(path: string): boolean {
    return this.#packages.has(path)
  }

  entriesOf(path: string): Entry[] {
    return [...(this.#packages.get(path)?.values() ?? [])]
  }

  find(path: string, name: string): Entry | undefined {
    return this.#packages.get(path)?.get(name)
  }

  /** What a bare name means in a query, or in the code of a package. */
  visible(name: string, ownPath = 'universe'): Entry | undefined {
    return [ownPath, ...PRELUDE].map((path) => this.find(path, name)).find(Boolean)
  }
}

/** All of Flux: the functions on values, the given ones on streams, and a refusal for each of the rest. */
export function createLibrary(...streamPackages: readonly Packages[]): Library {
  return new Library([VALUE_PACKAGES, ...streamPackages, ...REFUSED_PACKAGES])
}
