// Each worker knows its own queries. The primary asks them all when one is told to list queries or to end one.
import { type Owner, RunningQueries } from '../../api/running-queries.js'
import type { RunningQuery } from '../../model/queries.js'
import type { ToPrimary, ToWorker } from './protocol.js'

const IDS_PER_WORKER = 1e10

/** The primary's side. The result takes on a worker. */
export function gatherQueries(): (worker: ToWorker) => void {
  const workers = new Set<ToWorker>()
  // A worker that is starting or has just ended runs no query.
  const askAll = <Answer>(ask: (worker: ToWorker) => Promise<Answer>, otherwise: Answer): Promise<Answer[]> =>
    Promise.all(Array.from(workers, (worker) => ask(worker).catch(() => otherwise)))
  return (worker) => {
    workers.add(worker)
    worker.closed.addEventListener('abort', () => workers.delete(worker))
    worker.serve({
      listQueries: async (asker) => (await askAll((each) => each.call('listQueries', asker), [])).flat(),
      killQuery: async (order) =>
        (await askAll((each) => each.call('killQuery', order), false)).includes(true),
    })
  }
}

/** A worker's side. `number` is one that no other worker of the gateway has had. */
export class WorkerQueries extends RunningQueries {
  constructor(
    private readonly primary: ToPrimary,
    number: number,
  ) {
    super(number * IDS_PER_WORKER + 1)
    primary.serve({
      listQueries: (asker) => super.list(asker),
      killQuery: ({ asker, id }) => super.kill(asker, id),
    })
  }

  override list(asker: Owner): Promise<RunningQuery[]> {
    return this.primary.call('listQueries', asker)
  }

  override kill(asker: Owner, id: number): Promise<boolean> {
    return this.primary.call('killQuery', { asker, id })
  }
}
