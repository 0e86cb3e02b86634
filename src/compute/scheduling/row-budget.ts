// Keeps the rows that queries hold within `maxRowsInMemory`. Each query counts its own with a `RowCounter`, and takes
// them from the `RowBudget` that all queries share.
import { InfluxError } from '../../model/errors.js'
import { type Limits, overLimit } from '../../model/limits.js'

/**
 * One request's part of the budget: the most rows that it has held at once. It does not shrink before the request
 * ends, since rows that a step lets go of live on in the next step, or wait for a slow reader.
 */
export interface RowShare {
  /** Throws if other requests leave no room. The share is then closed, so that the others can finish. */
  growTo(rows: number): void
  close(): void
}

/** Shares `maxRowsInMemory` among all queries in flight. */
export class RowBudget {
  #taken = 0

  constructor(private readonly limits: Limits) {}

  open(): RowShare {
    const { limits } = this
    const alwaysGranted = rowsAlwaysGranted(limits)
    let size = 0
    let isClosed = false
    const close = (): void => {
      this.#taken -= size
      size = 0
      isClosed = true
    }
    const growTo = (rows: number): void => {
      if (rows <= size) return
      const taken = this.#taken - size + rows
      if (isClosed || (rows > alwaysGranted && taken > limits.maxRowsInMemory)) {
        close()
        throw noRoomForRows(limits)
      }
      this.#taken = taken
      size = rows
    }
    return { growTo, close }
  }
}

/** Heavy queries must not starve light ones, which together can add only a quarter. */
export function rowsAlwaysGranted(limits: Limits): number {
  return limits.maxRowsInMemory / limits.maxQueriesInFlight / 4
}

export function noRoomForRows(limits: Limits): InfluxError {
  const message = overLimit('the number of rows that all queries hold', limits, 'maxRowsInMemory')
  return new InfluxError('too many requests', message)
}

/** Counts the rows that one query holds. */
export class RowCounter {
  #rows = 0

  constructor(
    readonly limits: Limits,
    private readonly share: RowShare | undefined,
    /** Each language words this in its own way. */
    private readonly tooManyRows: () => Error,
  ) {}

  /** Refuses rows that this query could not hold even if it ran alone. */
  checkRoom(rows: number): void {
    if (this.#rows + rows > this.limits.maxRowsInMemory) throw this.tooManyRows()
  }

  /** Refuses rows that could not be held beside those of other queries, before they are made. */
  expect(rows: number): void {
    this.checkRoom(rows)
    this.share?.growTo(this.#rows + rows)
  }

  /** Counts rows that stay in memory until they are released. */
  hold(rows: number): void {
    this.expect(rows)
    this.#rows += rows
  }

  release(rows: number): void {
    this.#rows -= rows
  }
}
