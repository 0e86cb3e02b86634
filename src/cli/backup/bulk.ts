// The settings by which `backup` and `restore` keep their process small.

import { setFlagsFromString } from 'node:v8'

/** A part of an archive has no more runs than this, and so no more measurements. */
export const MOST_RUNS = 2000

/** One pass over everything has no use for an index, nor for the layouts of earlier parts. */
export const BULK_OPTIONS = { seriesIndex: false, cachedMeasurements: MOST_RUNS + 1 } as const

/** V8 would let the heap grow to four times what is in use. */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30')
}
