import type { Regex } from '../../compute/text/regex.js'

const AVERAGE_MONTH = 2_629_800_000_000_000n

/** An int is a bare `bigint`, so the other 64-bit types are boxed. */
export class Uint {
  constructor(readonly value: bigint) {}
}

export class Time {
  constructor(readonly nanoseconds: bigint) {}
}

/** Months have no fixed length, so they are kept apart. Both parts have the same sign. */
export class Duration {
  constructor(
    readonly nanoseconds: bigint,
    readonly months: number = 0,
  ) {}

  get isZero(): boolean {
    return this.months === 0 && this.nanoseconds === 0n
  }

  get isNegative(): boolean {
    return this.months < 0 || this.nanoseconds < 0n
  }

  /** A month counts as a twelfth of 365.25 days. */
  get approximateNanoseconds(): bigint {
    return BigInt.asIntN(64, this.nanoseconds + BigInt(this.months) * AVERAGE_MONTH)
  }

  times(factor: number | bigint): Duration {
    return new Duration(
      BigInt.asIntN(64, this.nanoseconds * BigInt(factor)),
      this.months * Number(factor) || 0,
    )
  }
}

export class Regexp {
  constructor(readonly regex: Regex) {}

  get source(): string {
    return this.regex.source
  }

  test(text: string): boolean {
    return this.regex.test(text)
  }
}
