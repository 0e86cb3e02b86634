// A store records the version of its storage format in a claim. A process checks that version within every lease, and
// stops as soon as a newer release has moved the store to a format that this one does not know.
import { InfluxError } from '../model/errors.js'
import type { Path, Store } from '../stores/store.js'
import { catalogPath } from './addresses.js'
import { Lease } from './lease.js'

/** What a new store gets. Older stores keep their version until they are upgraded. */
export const FORMAT_VERSION = 2

const VERSION_CLAIM = /^version_(\d+)$/

export class StoreFormat {
  readonly #device: Path
  readonly #lease = new Lease(() => this.#read())
  /** 0 for a store that holds nothing yet, and undefined before the first look. */
  #version?: number
  #wasUsable = false

  constructor(
    private readonly store: Store,
    prefix: Path,
    /** Throws if no store may be created at this place. */
    readonly checkPlace: () => Promise<void>,
  ) {
    this.#device = catalogPath(prefix, 'format')
  }

  /** Throws if this release cannot use the store. A store that holds nothing yet has version 0. */
  async version(maxAgeMs: number = this.store.leaseMs): Promise<number> {
    await this.#lease.renew(maxAgeMs)
    const version = this.#version ?? 0
    if (version > FORMAT_VERSION) {
      throw new InfluxError(
        // Collectors that were writing a moment ago should keep their points until this process is replaced.
        this.#wasUsable ? 'unavailable' : 'unprocessable entity',
        `the store has storage format ${version}, and this release reads up to ${FORMAT_VERSION}: upgrade iotdb-influxdb-client`,
      )
    }
    this.#wasUsable = true
    return version
  }

  /** The version in which to write. It marks a new store before the first change. */
  async versionForChange(): Promise<number> {
    const version = (await this.version()) || (await this.version(0))
    if (version > 0) return version
    await this.checkPlace()
    await this.markCurrent()
    return FORMAT_VERSION
  }

  async markCurrent(): Promise<void> {
    const claim = { device: this.#device, name: `version_${FORMAT_VERSION}`, alias: `v${FORMAT_VERSION}` }
    await this.store.claim(claim)
    await this.version(0)
  }

  async #read(): Promise<void> {
    const claims = await this.store.readClaims(this.#device)
    // IoTDB shows a user without the privilege no claims.
    if (claims.length === 0 && this.#version === undefined)
      await this.store.requireReadable(this.#device, 'schema')
    const versions = claims.map((claim) => Number(VERSION_CLAIM.exec(claim.name)?.[1] ?? 0))
    this.#version = Math.max(this.#version ?? 0, ...versions)
  }
}
