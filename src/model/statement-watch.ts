// Tells whoever runs a query what it cost in the store. Every call that a query makes carries the query's signal, so
// the signal is what joins a statement to its watchers, and no layer between has to pass them on.

export interface StatementRun {
  readonly statement: string
  /** The time spent waiting for the store, without that in which the query worked on the rows. */
  readonly milliseconds: number
  readonly rows: number
}

type Watcher = (run: StatementRun) => void

const watchers = new WeakMap<AbortSignal, Set<Watcher>>()

/** Reports each statement as it ends, until the result is called. */
export function watchStatements(signal: AbortSignal | undefined, watcher: Watcher): () => void {
  const all = (signal && watchers.get(signal)) ?? new Set()
  if (signal) watchers.set(signal, all.add(watcher))
  return () => all.delete(watcher)
}

export function reportStatement(signal: AbortSignal | undefined, run: StatementRun): void {
  for (const watcher of (signal && watchers.get(signal)) ?? []) watcher(run)
}

/** A query over very many series may send any number of statements, and a report must fit in memory. */
const MOST_LISTED = 1000

/** Collects statements in the order in which they end. Those past the first thousand are added up in one entry. */
export class StatementList {
  readonly runs: StatementRun[] = []
  #more = 0

  readonly add = (run: StatementRun): void => {
    if (this.runs.length < MOST_LISTED) return void this.runs.push(run)
    const { milliseconds = 0, rows = 0 } = this.runs[MOST_LISTED] ?? {}
    this.runs[MOST_LISTED] = {
      statement: `(${++this.#more} more statements)`,
      milliseconds: milliseconds + run.milliseconds,
      rows: rows + run.rows,
    }
  }
}
