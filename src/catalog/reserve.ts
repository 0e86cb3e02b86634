// IoTDB keeps series in memory and refuses new ones once that is full. Every change to the catalog is a new series, so
// a full store could not even record the drop that would empty it. The reserve is a few series without any use, which
// are made while there is room and removed, one at a time, to make room for such a change.
import { ignore } from '../compute/scheduling/async.js'
import { type Path, type SeriesPath, type Store, StoreFullError } from '../stores/store.js'
import { catalogPath } from './addresses.js'

/** A writer may take the room that one piece frees before the change gets it, so there are many. */
const PIECES = 16
/** IoTDB counts a name's length, so a piece weighs more than a usual entry of a journal. */
const PIECE_LENGTH = 2000

export class Reserve {
  readonly #device: Path

  constructor(
    private readonly store: Store,
    prefix: Path,
  ) {
    this.#device = catalogPath(prefix, 'reserve')
  }

  /** Makes the pieces that are missing, if the store has room and the user may. */
  async refill(): Promise<void> {
    const { precautions } = this.store
    if (!precautions) return
    const fill = async (): Promise<void> => {
      const present = new Set((await this.#pieces()).map(({ field }) => field))
      const names = Array.from({ length: PIECES }, (_, at) => `piece${at}`.padEnd(PIECE_LENGTH, '_'))
      const missing = names.filter((name) => !present.has(name))
      await precautions.createSeries(
        missing.map((field) => ({ device: this.#device, field, type: 'boolean' })),
      )
    }
    await fill().catch(ignore)
  }

  /** Runs the change, and while the store is too full for it, gives up a piece and runs it again. */
  async spendOn<Result>(change: () => Promise<Result>, share = 1): Promise<Result> {
    for (let spent = 0; ; spent++) {
      try {
        return await change()
      } catch (error) {
        const pieces = error instanceof StoreFullError && spent < PIECES ? await this.#pieces() : []
        if (pieces.length <= PIECES * (1 - share)) throw error
        await this.store.removeSeries(pieces.slice(0, 1))
      }
    }
  }

  #pieces(): Promise<SeriesPath[]> {
    return this.store.listSeries([this.#device])
  }
}
