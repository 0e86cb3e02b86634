import { builtin, eachNamed, type Listing, type Member, type Packages } from './define.js'
import { REFUSED_PACKAGES } from './refused.js'
import { VALUE_PACKAGES } from './values/packages.js'

export interface Entry {
  readonly path: string
  readonly name: string
  readonly member: Member
}

/** Members whose code is loaded when a query first imports one of their packages. */
export interface LazyPackages {
  readonly names: Listing
  load(): Promise<Packages>
}

const NOT_LOADED = builtin('() => any', () => {
  throw new Error('a package was used before it was loaded')
})

/** The packages that need no import. */
const PRELUDE = ['universe', 'influxdata/influxdb']

export class Library {
  readonly #packages = new Map<string, Map<string, Entry>>()
  readonly #unloaded: Set<LazyPackages>

  /** Of two members with one name, the earlier counts. */
  constructor(parts: readonly Packages[], lazy: readonly LazyPackages[] = []) {
    this.#unloaded = new Set(lazy)
    for (const part of [...parts, ...lazy.map(({ names }) => eachNamed(names, NOT_LOADED))]) this.#add(part)
  }

  /** Must come before any use of the members of these packages. */
  async load(paths: readonly string[]): Promise<void> {
    for (const part of this.#unloaded) {
      if (!paths.some((path) => Object.hasOwn(part.names, path))) continue
      this.#add(await part.load())
      this.#unloaded.delete(part)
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

  #add(part: Packages): void {
    for (const [path, members] of Object.entries(part)) {
      const entries = this.#packages.get(path) ?? new Map<string, Entry>()
      for (const [name, member] of Object.entries(members)) {
        const known = entries.get(name)
        if (known === undefined || known.member === NOT_LOADED) entries.set(name, { path, name, member })
      }
      this.#packages.set(path, entries)
    }
  }
}

/** All of Flux: the functions on values, the given ones, and a refusal for each of the rest. */
export function createLibrary(
  lazy: readonly LazyPackages[],
  ...streamPackages: readonly Packages[]
): Library {
  return new Library([VALUE_PACKAGES, ...streamPackages, ...REFUSED_PACKAGES], lazy)
}
