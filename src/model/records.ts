/** Values to set by key; `undefined` removes a key. */
export type RecordChanges<Value> = Iterable<readonly [key: string, value: Value | undefined]>

/** A small map of JSON values that every process on a store shares. Its history stays, so it suits rare changes. */
export interface Records<Value> {
  /** A state that is at most `maxAgeMs` old: by default, the store's lease. Keys are in order of creation. */
  read(maxAgeMs?: number): Promise<ReadonlyMap<string, Value>>
  /**
   * Applies all of the changes or none, to the very state that `decide` saw. After a lost race `decide` runs
   * again, so it has no side effects; it may throw to give up. Returns the new state.
   */
  change(
    decide: (current: ReadonlyMap<string, Value>) => RecordChanges<Value> | Promise<RecordChanges<Value>>,
  ): Promise<ReadonlyMap<string, Value>>
  /** Waits until a `read()` in any process shows the changes made so far. */
  settle(): Promise<void>
}
