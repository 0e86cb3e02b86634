// The model against which edited buckets are judged. It holds every call that may have changed a bucket's points,
// with the moments at which it began and ended, and tells which values a read may give afterwards.
//
// The rule: a call's effect on a point is ruled out only by an acknowledged call that began after it had ended.
// So calls that overlap may take effect in either order, and one that failed may or may not have taken effect.

/** Where a point is. Its only field is `v`. */
export interface Place {
  readonly measurement: string
  /** Its only tag, which is absent if this is empty. */
  readonly host: string
  /** Since 1970. */
  readonly second: number
}

export interface Point extends Place {
  readonly value: number
}

/** A write has points, and a delete, a drop or a retention has a test for what it removes. */
export interface Effect {
  readonly points?: readonly Point[]
  readonly removes?: (place: Place) => boolean
}

export interface Call {
  readonly name: string
  readonly written: ReadonlyMap<string, Point>
  readonly removes: Effect['removes']
  readonly began: number
  /** Infinite for as long as the call can still take effect. */
  ended: number
  isAcknowledged: boolean
}

/** A place at which a read gave what no order of the calls explains. */
export interface Mismatch {
  readonly kind: 'lost' | 'came back' | 'never written' | 'repeated'
  readonly place: Place
  /** What was read, and the latest calls that touched the place. */
  readonly account: string
}

const CALLS_IN_ACCOUNT = 6

export class History {
  readonly #calls: Call[] = []
  #clock = 0

  begin(name: string, { points = [], removes }: Effect): Call {
    const written = new Map(points.map((point) => [keyOf(point), point]))
    const call = { name, written, removes, began: ++this.#clock, ended: Infinity, isAcknowledged: false }
    this.#calls.push(call)
    return call
  }

  acknowledge(call: Call): void {
    this.end(call)
    call.isAcknowledged = true
  }

  /** The call has done whatever it was going to do, which may be all, a part or nothing. */
  end(call: Call): void {
    call.ended = ++this.#clock
  }

  /**
   * Judges a read of the whole bucket, during which no call ran. An acknowledged point that the read has seen must
   * stay from then on, even if a delete beside its write might have taken it. Each mismatch is reported once.
   */
  judge(read: readonly Point[]): Mismatch[] {
    const mismatches: Mismatch[] = []
    const found = new Map<string, Point>()
    for (const point of read) {
      if (found.has(keyOf(point))) mismatches.push({ kind: 'repeated', place: point, account: 'read twice' })
      found.set(keyOf(point), point)
    }
    const places = new Map([...this.#calls.flatMap((call) => [...call.written]), ...found])
    const settled = new Set<string>()
    for (const [key, place] of places) {
      const value = found.get(key)?.value
      const calls = this.#callsAt(place)
      const lastBegin = calls.findLast((call) => call.isAcknowledged)?.began
      const possible = calls.filter((call) => call.ended > (lastBegin ?? 0))
      const gives = (call: Call): boolean => call.written.get(key)?.value === value
      const causes = possible.filter(gives)
      if (causes.length === 0 && (value !== undefined || lastBegin !== undefined)) {
        const kind = value === undefined ? 'lost' : calls.some(gives) ? 'came back' : 'never written'
        mismatches.push({ kind, place, account: `read ${value ?? 'nothing'} after ${this.accountOf(place)}` })
        settled.add(key)
      } else if (possible.length > 1 && causes.length > 0 && causes.every((call) => call.isAcknowledged)) {
        settled.add(key)
      }
    }
    const points = read.filter((point) => settled.has(keyOf(point)))
    this.acknowledge(this.begin('a check', { points, removes: (place) => settled.has(keyOf(place)) }))
    return mismatches
  }

  /** The latest calls that touched the place, in words. */
  accountOf(place: Place): string {
    const latest = this.#callsAt(place).slice(-CALLS_IN_ACCOUNT)
    return latest.map((call) => describe(call, keyOf(place))).join('; ')
  }

  #callsAt(place: Place): Call[] {
    const key = keyOf(place)
    return this.#calls.filter((call) => call.written.has(key) || call.removes?.(place))
  }
}

function keyOf({ measurement, host, second }: Place): string {
  return `${measurement},${host},${second}`
}

function describe({ name, written, began, ended, isAcknowledged }: Call, key: string): string {
  const value = written.get(key)?.value ?? 'nothing'
  return `${name} (${began} to ${ended}, ${isAcknowledged ? 'leaves' : 'may leave'} ${value})`
}
