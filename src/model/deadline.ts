// An abort signal cannot tell when it is going to fire. A store that knows can have its server stop a statement
// at that time, which needs no privilege and also works if this process has died by then.

const deadlines = new WeakMap<AbortSignal, number>()

/** Says that the signal fires after this time at the latest. Making it fire is still up to the caller. */
export function announceDeadline(signal: AbortSignal, milliseconds: number): void {
  deadlines.set(signal, performance.now() + milliseconds)
}

/** Infinite if no deadline was announced. */
export function millisecondsLeft(signal: AbortSignal | undefined): number {
  const deadline = (signal && deadlines.get(signal)) ?? Number.POSITIVE_INFINITY
  return Math.max(0, deadline - performance.now())
}

/** Like `AbortSignal.timeout`, but `throwIfAborted` also asks the clocks, since timers are late after a pause or a sleep. */
export function strictTimeout(milliseconds: number): AbortSignal {
  const signal = AbortSignal.timeout(milliseconds)
  const [monotonic, wall] = [performance.now(), Date.now()]
  return Object.assign(signal, {
    throwIfAborted(): void {
      if (signal.aborted || Math.max(performance.now() - monotonic, Date.now() - wall) >= milliseconds)
        throw signal.reason ?? new DOMException('The operation has timed out', 'TimeoutError')
    },
  })
}
