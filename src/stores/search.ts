/** The first row, from `start` on, whose time is not before `time`. The times ascend. */
export function firstAtOrAfter(times: BigInt64Array, time: bigint, start = 0): number {
  let low = start
  let high = times.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if (times[middle] < time) low = middle + 1
    else high = middle
  }
  return low
}
