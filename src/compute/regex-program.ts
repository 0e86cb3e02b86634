/** A compiled regular expression. Positions count UTF-16 units. */
export interface Program {
  /** Of the groups that have a name. */
  readonly groupNumbers: ReadonlyMap<string, number>
  test(text: string): boolean
  /** The leftmost match that starts at `from` or later. */
  find(text: string, from: number): Match | undefined
}

export interface Match {
  readonly start: number
  readonly end: number
  /** Group 0 is the whole match. Empty for a group that took no part, or does not exist. */
  group(number: number): string
}
