import { useLayoutEffect, useState } from 'preact/hooks'

/** A value that lives outside the components, such as the address or the theme. */
export class Observable<Value> {
  readonly #listeners = new Set<(value: Value) => void>()

  constructor(public value: Value) {}

  set(value: Value): void {
    this.value = value
    for (const listener of this.#listeners) listener(value)
  }

  /** Gives the function that ends it. */
  listen(listener: (value: Value) => void): () => void {
    this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }
}

export function useObserved<Value>(observable: Observable<Value>): Value {
  const [, setSeen] = useState(observable.value)
  useLayoutEffect(() => {
    setSeen(observable.value)
    return observable.listen(setSeen)
  }, [observable])
  return observable.value
}
