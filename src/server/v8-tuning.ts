// V8's defaults suit a program that may use the whole machine and runs a few hot loops. They are changed only where
// the process is ours, which is in `serve` and never in the SDK.
import { getHeapStatistics, setFlagsFromString } from 'node:v8'

/** On a large machine, the heap would grow to four times what is in use before it is collected. */
const LEAST_GROWTH_PERCENT = 20
/** Buffers count as growth too, so a small heap that could not grow to this would be collected whole for every large write. */
const ALWAYS_ALLOWED_BYTES = 96 * 1024 * 1024
const REVIEW_MS = 250

export function tuneV8(): void {
  // A small query runs much code once. V8 would interpret it for long, and forget it during heavy writes.
  setFlagsFromString('--always-sparkplug')
  setFlagsFromString('--no-lazy-feedback-allocation')
  setFlagsFromString('--no-flush-bytecode')
  // A write's objects all live until it is stored. V8 would take them for long-lived, and put the next write's in the old heap.
  setFlagsFromString('--no-allocation-site-pretenuring')
  limitHeapGrowth()
  setInterval(limitHeapGrowth, REVIEW_MS).unref()
}

let lastPercent: number | undefined

/** V8 takes only a percentage, and reads it at the end of each full collection. */
function limitHeapGrowth(): void {
  const allowed = 100 * (ALWAYS_ALLOWED_BYTES / getHeapStatistics().used_heap_size - 1)
  const percent = Math.max(Math.round(allowed / 10) * 10, LEAST_GROWTH_PERCENT)
  if (percent !== lastPercent) setFlagsFromString(`--heap-growing-percent=${percent}`)
  lastPercent = percent
}
