import type { Report } from '../mirror/report.js'
import { family, type Sample } from './metrics.js'

/** Of all processes that mirror the store. They hold no text, so anyone may see them. */
export function mirrorMetrics({ writes, changes, queries, retries, waiting, milliseconds }: Report): string {
  const counter = (name: string, help: string, samples: readonly Sample[]): string =>
    family(`iotdb_influx_mirror_${name}_total`, 'counter', help, samples)
  const by = (label: string, counts: Readonly<Record<string, number>>, scale = 1): Sample[] =>
    Object.entries(counts).map(([name, count]) => [`{${label}="${name}"}`, count / scale])
  return [
    counter('writes', 'Writes for the side that does not answer.', by('outcome', writes)),
    counter('changes', 'Deletes and other changes for that side.', by('outcome', changes)),
    counter('retries', 'Tries that found that side unavailable.', [['', retries]]),
    family('iotdb_influx_mirror_waiting', 'gauge', 'Writes and changes on their way.', [['', waiting]]),
    counter('queries', 'Queries that were chosen for comparison.', by('outcome', queries)),
    counter('query_seconds', 'Time of the queries that both sides answered.', by('side', milliseconds, 1000)),
  ].join('')
}
