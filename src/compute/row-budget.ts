import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'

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
    // Heavy queries must not starve light ones, which together can add only a quarter.
    const alwaysGranted = limits.maxRowsInMemory / limits.maxQueriesInFlight / 4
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
        const message = overLimit('the number of rows that all queries hold', limits, 'maxRowsInMemory')
        throw new InfluxError('too many requests', message)
      }
      this.#taken = taken
      size = rows
    }
    return { growTo, close }
  }
}
