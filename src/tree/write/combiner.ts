// Many senders of a line or two would each wait for a sync of their own. So small inserts into one bucket that arrive
// together are sent as one. Each is still answered only once it is stored. If the store refuses the whole, each is sent again
// by itself, and so meets only its own errors. A passing fault concerns them all: the call may yet arrive, so none may be
// acknowledged in its place.

import { pathId } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import { Batcher } from '../../compute/scheduling/batcher.js'
import { hasCode } from '../../model/errors.js'
import { orAborted } from '../../stores/abort.js'
import { type Store, StoreFullError, type Tablets } from '../../stores/store.js'

interface Insert {
  readonly tablets: readonly Tablets[]
  readonly signal?: AbortSignal
}

/** A larger insert costs more than its sync, and gains nothing by waiting for others. */
const SMALL_INSERT_ROWS = 50

export class Combiner {
  readonly #batchers = new Map<string, Batcher<Insert, void>>()

  constructor(private readonly store: Store) {}

  insert(bucketNode: string, tablets: readonly Tablets[], signal?: AbortSignal): Promise<void> {
    if (tablets.reduce((rows, { times }) => rows + times.length, 0) > SMALL_INSERT_ROWS)
      return this.store.insert(tablets, signal)
    const batcher = entryOf(
      this.#batchers,
      bucketNode,
      () => new Batcher((all: readonly Insert[]) => this.#sendAll(all)),
    )
    return batcher.add({ tablets, signal })
  }

  #sendAll(inserts: readonly Insert[]): Promise<void>[] {
    const joined = inserts.length > 1 ? joinable(inserts) : new Set<Insert>()
    if (joined.size < 2) return inserts.map((insert) => this.#sendAlone(insert))
    // The call is given up only once nobody waits for it.
    const deserted = new AbortController()
    let waiting = joined.size
    const leave = (): void => {
      if (--waiting === 0) deserted.abort()
    }
    const whole = this.store.insert(
      [...joined].flatMap(({ tablets }) => tablets),
      deserted.signal,
    )
    return inserts.map((insert) =>
      joined.has(insert)
        ? orAborted(whole, insert.signal, leave).catch((error: unknown) =>
            mayYetArrive(error) ? Promise.reject(error) : this.#sendAlone(insert),
          )
        : this.#sendAlone(insert),
    )
  }

  async #sendAlone({ tablets, signal }: Insert): Promise<void> {
    signal?.throwIfAborted()
    return this.store.insert(tablets, signal)
  }
}

/** Those that are still wanted, and of which no two have a row for the same device and time. */
function joinable(inserts: readonly Insert[]): Set<Insert> {
  const joined = new Set<Insert>()
  const taken = new Set<string>()
  for (const insert of inserts) {
    const rows = insert.tablets.flatMap(rowIdsOf)
    if (insert.signal?.aborted || rows.some((row) => taken.has(row))) continue
    for (const row of rows) taken.add(row)
    joined.add(insert)
  }
  return joined
}

function rowIdsOf({ devices, ends, times }: Tablets): string[] {
  const ids: string[] = []
  for (const [at, device] of devices.entries())
    for (let row = ids.length; row < ends[at]; row++) ids.push(`${times[row]}\n${pathId(device)}`)
  return ids
}

function mayYetArrive(error: unknown): boolean {
  return hasCode(error, 'unavailable') && !(error instanceof StoreFullError)
}
