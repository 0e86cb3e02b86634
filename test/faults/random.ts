// The choices of a run follow from its seed. How calls interleave does not, so two runs are never quite the same.

export type Pick = <Item>(items: readonly Item[]) => Item

export function picker(seed: number): Pick {
  let state = seed
  return (items) => {
    state = (state * 48271) % 2147483647
    return items[state % items.length]
  }
}

export function shuffled<Item>(items: readonly Item[], pick: Pick): Item[] {
  const left = [...items]
  return items.flatMap(() => left.splice(left.indexOf(pick(left)), 1))
}

/** The whole numbers from `start` up to, and without, `stop`. */
export function range(start: number, stop: number): number[] {
  return Array.from({ length: stop - start }, (_, at) => start + at)
}
