/** From one time through another, both included. */
export type Span = readonly [first: number, last: number]

/** Sorts spans, and joins those that overlap or lie less than `gap` apart. */
export function joinSpans(spans: readonly Span[], gap: number): Span[] {
  const joined: [number, number][] = []
  for (const [first, last] of [...spans].sort((a, b) => a[0] - b[0])) {
    const previous = joined.at(-1)
    if (previous && first - previous[1] < gap) previous[1] = Math.max(previous[1], last)
    else joined.push([first, last])
  }
  return joined
}

export function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : greatestCommonDivisor(b, a % b)
}
