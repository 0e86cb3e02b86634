const TWO_TO_32 = 2 ** 32

export const TIME_CELL = 0

/**
 * The line being read, as 64-bit cells: its time, then its values. A float or an integer is its own bits, a
 * boolean is 0 or 1, and a string is an index into `strings`.
 */
export class LineCells {
  /** Of every line of the current part. */
  readonly strings: string[] = []
  floats = new Float64Array(8)
  halves = new Int32Array(this.floats.buffer)

  reserve(cell: number): void {
    if (cell < this.floats.length) return
    const larger = new Int32Array(this.halves.length * 4)
    larger.set(this.halves)
    this.halves = larger
    this.floats = new Float64Array(larger.buffer)
  }

  /** An integer's low 32 bits and its nearest double, give or take a few roundings, fix its high bits. */
  setInteger(cell: number, low: number, approximate: number): void {
    this.halves[2 * cell] = low
    this.halves[2 * cell + 1] = Math.round((approximate - (low >>> 0)) / TWO_TO_32)
  }

  setBoolean(cell: number, value: boolean): void {
    this.halves[2 * cell] = value ? 1 : 0
  }

  setString(cell: number, value: string): void {
    this.halves[2 * cell] = this.strings.push(value) - 1
  }
}
