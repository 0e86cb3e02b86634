/** A query that has been admitted and has not yet sent the end of its answer. */
export interface RunningQuery {
  readonly id: number
  /** Without anything that may be a secret. */
  readonly text: string
  readonly database: string
  readonly milliseconds: number
  /** It has been told to stop. */
  readonly isKilled: boolean
}

/** The queries that one caller may see and end. */
export interface Queries {
  list(): Promise<RunningQuery[]>
  /** False if there is no such query among them. */
  kill(id: number): Promise<boolean>
}

/** For work that no request stands behind. */
export const NO_QUERIES: Queries = { list: async () => [], kill: async () => false }
