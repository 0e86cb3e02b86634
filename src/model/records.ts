/** Values to set by key; `undefined` removes a key. */
export type RecordChanges<Value> = Iterable<readonly [key: string, value: Value | undefined]>

export interface ChangeOptions {
  /** How much of the store's reserve may be gone after this change, if the store is too full for it. Default: none. */
  readonly reserveShare?: number
}

/** For routine changes that should go on in a full store. However many there are, they leave half of the reserve. */
export const EVEN_IF_FULL: ChangeOptions = { reserveShare: 0.5 }

/** For the changes with which an operator stops a store from filling, or empties it. */
export const LAST_RESORT: ChangeOptions = { reserveShare: 1 }

/** A small map of JSON values that every process on a store shares. It suits rare changes. */
export interface Records<Value> {
  /** The newest state that any read in this process has seen. It is the same object until something changes. */
  readonly known: ReadonlyMap<string, Value>
  /** A state that is at most `maxAgeMs` old: by default, the store's lease. Keys are in order of creation. */
  read(maxAgeMs?: number): Promise<ReadonlyMap<string, Value>>
  /**
   * Applies all of the changes or none, to the very state that `decide` saw. After a lost race `decide` runs
   * again, so it has no side effects; it may throw to give up. Returns the new state.
   */
  change(
    decide: (current: ReadonlyMap<string, Value>) => RecordChanges<Value> | Promise<RecordChanges<Value>>,
    options?: ChangeOptions,
  ): Promise<ReadonlyMap<string, Value>>
  /** Waits until a `read()` in any process shows the changes made so far. */
  settle(): Promise<void>

  /** Removes the history of changes, as far as the store's format allows. */
  compact(): Promise<void>
}
