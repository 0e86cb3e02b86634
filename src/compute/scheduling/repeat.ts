// This is the loop behind a gateway's background chores. It needs Node, and does not keep the process alive.

import { messageOf } from '../../model/errors.js'
import { Alarm } from './alarm.js'

/**
 * Pauses and then runs the task, again and again, until the signal is aborted. A failure does not end the loop, and
 * one that lasts is reported only once.
 */
export async function repeat(
  pauseMs: number,
  signal: AbortSignal,
  task: () => Promise<void>,
  report: (error: string) => void,
  alarm = new Alarm(),
): Promise<void> {
  let lastError: string | undefined
  for (;;) {
    await alarm.pause(pauseMs, signal)
    if (signal.aborted) return
    const error = await task().then(() => undefined, messageOf)
    if (error !== undefined && error !== lastError && !signal.aborted) report(error)
    lastError = error
  }
}
