// A request may touch a thousand measurements, each with claims of its own. They are admitted side by side, and what they
// ask of the store at the same moment is gathered here into one call.

import { pathId } from '../../catalog/names.js'
import { entryOf, groupBy } from '../../compute/collections/collections.js'
import { Batcher } from '../../compute/scheduling/batcher.js'
import { hasCode } from '../../model/errors.js'
import { ANY_NODE, type Claim, type Path, type Store } from '../../stores/store.js'
import { tick } from './tick.js'

/** Some claims, and the tick at which their listing began. */
export interface ListedClaims {
  readonly claims: readonly Claim[]
  readonly startedAt: number
}

/** Above this, one listing of the bucket's claims is cheaper than one for each measurement. */
export const FEW_MEASUREMENTS = 16

export class ClaimBatches {
  readonly #reads = new Batcher((devices: readonly Path[]) => this.#readAll(devices))
  readonly #claims = new Batcher((lists: readonly (readonly Claim[])[]) => this.#takeAll(lists))

  /** Each measurement's claims are on a device directly below `parent`. */
  constructor(
    private readonly store: Store,
    private readonly parent: Path,
    private readonly isCombined: boolean,
  ) {}

  read(device: Path): Promise<ListedClaims> {
    return this.#reads.add(device)
  }

  /** True only if every one was taken by this call. Otherwise, reading them shows who has won. */
  async take(claims: readonly Claim[]): Promise<boolean> {
    if (this.isCombined) return this.#claims.add(claims)
    let tookAll = true
    for (const claim of claims) if (!(await this.store.claim(claim))) tookAll = false
    return tookAll
  }

  #readAll(devices: readonly Path[]): Promise<ListedClaims>[] {
    const startedAt = tick()
    if (new Set(devices).size <= FEW_MEASUREMENTS) {
      const reads = new Map<Path, Promise<Claim[]>>()
      const read = (device: Path): Promise<Claim[]> =>
        entryOf(reads, device, () => this.store.readClaims(device))
      return devices.map(async (device) => ({ claims: await read(device), startedAt }))
    }
    const all = this.store
      .readClaims([...this.parent, ANY_NODE])
      .then((claims) => groupBy(claims, ({ device }) => pathId(device)))
    return devices.map(async (device) => ({ claims: (await all).get(pathId(device)) ?? [], startedAt }))
  }

  /** One claim may be unacceptable in itself, and must not fail those of other requests. */
  #takeAll(lists: readonly (readonly Claim[])[]): Promise<boolean>[] {
    const all = this.store.claimAll(lists.flat())
    return lists.map((own) =>
      all.catch((error: unknown) =>
        lists.length > 1 && hasCode(error, 'internal error')
          ? this.store.claimAll(own)
          : Promise.reject(error),
      ),
    )
  }
}
