import { RowCounter, type RowShare } from '../../compute/scheduling/row-budget.js'
import type { Limits } from '../../model/limits.js'
import { limitError } from '../errors.js'
import type { Table } from './table.js'

/** A piece takes at least as much memory and time as this many rows. */
export const PIECE_OVERHEAD = 40

export function weightOf(piece: Table): number {
  return Math.max(piece.length, PIECE_OVERHEAD)
}

/** Counts the rows that a query holds, also by the piece. */
export class Memory extends RowCounter {
  constructor(limits: Limits, share?: RowShare) {
    super(limits, share, () => limitError('the number of rows held in memory', limits, 'maxRowsInMemory'))
  }

  expectPieces(count: number): void {
    this.expect(count * PIECE_OVERHEAD)
  }

  holdPiece(piece: Table): void {
    this.hold(weightOf(piece))
  }

  releasePiece(piece: Table): void {
    this.release(weightOf(piece))
  }
}
