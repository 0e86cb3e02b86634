// The gates and their queues are in the primary, which lends places to workers. While there is room, a worker keeps a
// place for its next request, so most requests cost no message. As soon as one has to wait, the primary recalls all
// places, and lends each for a single use until there is room again.
import type { Entrance, Gate } from '../../api/gate.js'
import { endsWithin, ignore } from '../../compute/scheduling/async.js'
import type { Limits } from '../../model/limits.js'
import { type GateName, ownGates } from '../capacity.js'
import type { Place, ToPrimary, ToWorker } from './protocol.js'

/** The places of the other gates differ in size, and are for work so large that a message does not matter. */
const EQUAL_PLACES: ReadonlySet<GateName> = new Set(['write', 'query', 'telnet'])
/** For a busy worker to answer a recall, before a request is refused without its answer. */
const RECALL_SECONDS = 1

/** The primary's side of one gate. */
class Lender {
  /** The workers that may be keeping places. */
  readonly keepers = new Set<ToWorker>()
  #recalls = 0
  #recalled: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly name: GateName,
    private readonly gate: Gate,
  ) {}

  async lend(
    worker: ToWorker,
    weight: number,
    signal: AbortSignal,
  ): Promise<{ leave(): void; keepUntilRecall?: number }> {
    const { gate } = this
    if (gate.admitsAtOnce(weight) && EQUAL_PLACES.has(this.name)) {
      this.keepers.add(worker)
      return { keepUntilRecall: this.#recalls, leave: await gate.enter(signal, weight) }
    }
    this.#recall()
    if (!gate.hasRoomToWait) {
      // Places that lie unused must not be the reason for a refusal, nor those lent meanwhile for a wait.
      await this.#recalled
      this.#recall()
    }
    return { leave: await gate.enter(signal, weight) }
  }

  #recall(): void {
    if (this.keepers.size === 0) return
    const recall = { gate: this.name, number: ++this.#recalls }
    const answers = Array.from(this.keepers, (worker) => worker.call('recall', recall).catch(ignore))
    this.keepers.clear()
    this.#recalled = endsWithin(RECALL_SECONDS, Promise.all([this.#recalled, ...answers]))
  }
}

/** The primary's side. The result takes on a worker. */
export function lendGates(limits: Limits): (worker: ToWorker) => void {
  const lenders = Object.fromEntries(
    Object.entries(ownGates(limits)).map(([name, gate]) => [name, new Lender(name as GateName, gate)]),
  )
  return (worker) => {
    const lent = new Map<number, () => void>()
    let lastId = 0
    const takeBack = (id: number): void => {
      lent.get(id)?.()
      lent.delete(id)
    }
    worker.serve({
      async enter({ gate, weight }, signal) {
        const { leave, keepUntilRecall } = await lenders[gate].lend(worker, weight, signal)
        if (worker.closed.aborted) leave()
        else lent.set(++lastId, leave)
        return { id: lastId, keepUntilRecall }
      },
      leave: takeBack,
    })
    worker.closed.addEventListener('abort', () => {
      for (const id of lent.keys()) takeBack(id)
      for (const { keepers } of Object.values(lenders)) keepers.delete(worker)
    })
  }
}

/** A worker's side of one gate. */
class Borrower implements Entrance {
  readonly #unused: Place[] = []
  #lastRecall = 0

  constructor(
    private readonly gate: GateName,
    private readonly primary: ToPrimary,
  ) {}

  async enter(signal?: AbortSignal, weight = 1): Promise<() => void> {
    signal?.throwIfAborted()
    const place =
      this.#unused.pop() ?? (await this.primary.call('enter', { gate: this.gate, weight }, signal))
    return () => {
      if ((place.keepUntilRecall ?? -1) >= this.#lastRecall) this.#unused.push(place)
      else this.primary.tell('leave', place.id)
    }
  }

  recall(number: number): void {
    this.#lastRecall = number
    for (const { id } of this.#unused.splice(0)) this.primary.tell('leave', id)
  }
}

export function borrowGates(primary: ToPrimary): Record<GateName, Entrance> {
  const gates: Record<GateName, Borrower> = {
    write: new Borrower('write', primary),
    query: new Borrower('query', primary),
    sent: new Borrower('sent', primary),
    inflated: new Borrower('inflated', primary),
    frames: new Borrower('frames', primary),
    telnet: new Borrower('telnet', primary),
  }
  primary.serve({ recall: ({ gate, number }) => gates[gate].recall(number) })
  return gates
}
