const FIRST = 16
/** On a slow server any batch takes too long, and smaller ones would only mean more of them. */
const SMALLEST = 8
const LARGEST = 1000
const FASTEST_GROWTH = 4

/** Finds how many items a batch may have to take about a given time, where their cost cannot be known beforehand. */
export class BatchSize {
  value = FIRST

  constructor(private readonly targetMs: number) {}

  /** Runs a batch of so many items, learns from its duration, and gives that. */
  async time(items: number, run: () => Promise<unknown>): Promise<number> {
    const startedAt = performance.now()
    await run()
    const duration = performance.now() - startedAt
    const fitting = Math.ceil((items * this.targetMs) / duration)
    // A small batch that was quick says nothing against larger ones.
    if (duration > this.targetMs) this.value = Math.max(SMALLEST, Math.min(this.value, fitting))
    else if (items > 0) this.value = Math.max(this.value, Math.min(fitting, items * FASTEST_GROWTH, LARGEST))
    return duration
  }
}
