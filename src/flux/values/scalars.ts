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

  times(factor: number): Duration {
    return new Duration(this.nanoseconds * BigInt(factor), this.months * factor || 0)
  }
}

/** A regular expression in Go's syntax. */
export abstract class Regexp {
  abstract readonly source: string
  abstract test(text: string): boolean
}
