import { interpolate } from '../../compute/statistics/statistics.js'
import { NANOSECONDS, type TimeRange } from '../../model/time.js'
import { optionsOf } from '../expressions/signatures.js'
import { typeOf } from '../expressions/types.js'
import type { Call } from '../syntax/ast.js'
import { type Block, type Blocks, through } from './blocks.js'
import type { Group } from './groups.js'
import { stampOf } from './reduce.js'
import type { Selection } from './selection.js'

/** The area under the line through the points of each group. A segment that crosses into a window is cut there. */
export function integrate(blocks: Blocks, call: Call, selection: Selection): Blocks {
  let area: Area | undefined
  return through(blocks, {
    add({ group, times, columns: [values] }: Block, out: Block[]): void {
      if (area?.group.id !== group.id) {
        area?.finish(out)
        area = new Area(group, call, selection, times[0])
      }
      for (let row = 0; row < times.length; row++) area.add(times[row], Number(values[row]))
    },
    end: (out) => area?.finish(out),
  })
}

class Area {
  readonly #selection: Selection
  readonly #unit: number
  readonly #isFloat: boolean
  readonly #stamps: bigint[] = []
  readonly #sums: number[] = []
  /** From where the query enters the window to where it leaves it. Without an interval, there is no leaving. */
  #window: { readonly start: bigint; readonly stop?: bigint }
  #sum = 0
  #time: bigint
  #value = 0

  constructor(
    readonly group: Group,
    call: Call,
    selection: Selection,
    firstTime: bigint,
  ) {
    this.#selection = selection
    this.#unit = Number(optionsOf(call)[0] ?? NANOSECONDS.s)
    this.#isFloat = typeOf(call.args[0]) === 'float'
    this.#time = firstTime
    // InfluxDB stamps the one integral of floats with 1970, and that of integers with an end of the range.
    const edge = selection.descending ? selection.range.stop : stampOf(selection.range)
    this.#window = this.#windowOf(firstTime) ?? { start: this.#isFloat ? 0n : edge }
  }

  add(time: bigint, value: number): void {
    const { start, stop } = this.#window
    let reached = value
    if (
      time !== this.#time &&
      stop !== undefined &&
      (this.#selection.descending ? time <= stop : time >= stop)
    ) {
      if (this.#time !== stop) {
        const atEdge = interpolate(stop, this.#time, this.#value, time, value)
        this.#extend(stop, atEdge)
        // For integers InfluxDB goes on with the value at the edge in place of the new one, not of the old one.
        if (this.#isFloat) this.#value = atEdge
        else reached = atEdge
      }
      this.#close(start)
      this.#window = this.#windowOf(time) ?? this.#window
    }
    this.#extend(time, reached)
    this.#value = value
  }

  finish(out: Block[]): void {
    if (this.#time !== this.#window.start) this.#close(this.#window.start)
    if (this.#sums.length > 0)
      out.push({ group: this.group, times: new BigInt64Array(this.#stamps), columns: [this.#sums] })
  }

  #extend(time: bigint, value: number): void {
    if (time !== this.#time)
      this.#sum += 0.5 * (value + this.#value) * (Number(time - this.#time) / this.#unit)
    this.#time = time
  }

  #close(stamp: bigint): void {
    this.#stamps.push(stamp)
    this.#sums.push(this.#sum)
    this.#sum = 0
  }

  #windowOf(time: bigint): TimeRange | undefined {
    const window = this.#selection.windows?.windowOf(time)
    return window && this.#selection.descending ? { start: window.stop, stop: window.start } : window
  }
}
