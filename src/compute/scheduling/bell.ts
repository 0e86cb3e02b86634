/** Wakes the one who waits for it. A ring while nobody waits is not heard, so look at the state before waiting. */
export class Bell {
  #wake?: () => void

  ring(): void {
    this.#wake?.()
  }

  /** Resolves at the next ring, or after this long. */
  wait(milliseconds: number = Number.POSITIVE_INFINITY): Promise<void> {
    return new Promise((resolve) => {
      const timer = Number.isFinite(milliseconds) ? setTimeout(resolve, milliseconds) : undefined
      this.#wake = () => {
        clearTimeout(timer)
        resolve()
      }
    })
  }
}
