import type { RowShare } from '../../compute/row-budget.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { FluxError } from '../errors.js'
import type { Table } from './table.js'

/** A piece takes at least as much memory and time as this many rows. */
export const PIECE_OVERHEAD = 40

export function weightOf(piece: Table): number {
  return Math.max(piece.length, PIECE_OVERHEAD)
}

/** Counts the rows that a query holds. */
export class Memory {
  #rows = 0

  constructor(
    readonly limits: Limits,
    private readonly share?: RowShare,
  ) {}

  /** Refuses rows that could not be held, before they are made. */
  expect(rows: number): void {
    if (this.#rows + rows > this.limits.maxRowsInMemory) {
      throw new FluxError(overLimit('the number of rows held in memory', this.limits, 'maxRowsInMemory'))
    }
    this.share?.growTo(this.#rows + rows)
  }

  expectPieces(count: number): void {
    this.expect(count * PIECE_OVERHEAD)
  }

  hold(rows: number): void {
    this.expect(rows)
    this.#rows += rows
  }

  release(rows: number): void {
    this.#rows -= rows
  }

  holdPiece(piece: Table): void {
    this.hold(weightOf(piece))
  }

  releasePiece(piece: Table): void {
    this.release(weightOf(piece))
  }
}
