/** Cuts a loop's pause short. A ring while the loop is busy ends its next pause at once. */
export class Alarm {
  #isRinging = false
  #wake?: () => void

  ring(): void {
    this.#isRinging = true
    this.#wake?.()
  }

  /** For one loop at a time. It needs Node, and does not keep the process alive. */
  async pause(milliseconds: number, signal: AbortSignal): Promise<void> {
    if (!this.#isRinging && !signal.aborted) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer)
          signal.removeEventListener('abort', wake)
          this.#wake = undefined
          resolve()
        }
        const timer = setTimeout(wake, milliseconds).unref()
        signal.addEventListener('abort', wake)
        this.#wake = wake
      })
    }
    this.#isRinging = false
  }
}
