// Recorded cases that we answer differently on purpose. Each must give our own answer, which is kept in differences/,
// and must still disagree with InfluxDB's, so that this list cannot go stale.
import { readFileSync } from 'node:fs'

export interface Difference {
  readonly reason: string
  /** Takes the place of the recorded answer. */
  readonly ours: { readonly status: number; readonly body: string }
}

function answerIn(file: string): Difference['ours'] {
  return { status: 200, body: readFileSync(new URL(`differences/${file}`, import.meta.url), 'utf8') }
}

/** By the case's `file: name`. */
export const DIFFERENCES: ReadonlyMap<string, Difference> = new Map([
  [
    'flux-more-tables: month windows under a fixed location option',
    {
      reason:
        'Where month windows start on the 31st, InfluxDB leaves out some points of the first day of a window that starts on the 30th.',
      // InfluxDB's sums, plus the three lines of racks.lp from the evenings of 30 September and 30 November.
      ours: answerIn('month-windows.csv'),
    },
  ],
  [
    'flux-edge-relatives: truncating the first hours of a month east of Greenwich',
    {
      reason: 'Where the month before has fewer than 31 days, InfluxDB gives the start of that month.',
      // The start of the month that holds the time.
      ours: answerIn('month-start.csv'),
    },
  ],
  [
    'flux-path-union: name is A or score above 97',
    {
      reason:
        'InfluxDB loses a matching point: past the first shard, it tests a series against the value filter of the series before.',
      // InfluxDB's tables, plus that of the student with the name A and the score 97.
      ours: answerIn('name-or-score.csv'),
    },
  ],
  [
    'types-by-shard-relatives: Flux: count across a single week of another type',
    {
      reason: 'InfluxDB gives one series two tables with the same group key, one for each side of that week.',
      // InfluxDB's tables, with those two added up.
      ours: answerIn('count-across-types.csv'),
    },
  ],
])
