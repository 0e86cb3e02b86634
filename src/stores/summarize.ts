// Computes an aggregation in this process, from the points themselves. SQLite always does that, and the IoTDB driver
// does where the server would be slow or would fail.
import { Summarizer, singleWindow } from '../compute/statistics/summarize.js'
import { regularWindows } from '../compute/time/windows.js'
import { typeOfValues } from '../model/columns.js'
import type { Aggregation, Path, StoredPoints, StoredSummary } from './store.js'

/** The points must ascend and come device by device, which is how every driver reads them. */
export async function* summarizePoints(
  points: AsyncIterable<StoredPoints[]>,
  aggregation: Aggregation,
): AsyncGenerator<StoredSummary[]> {
  const { windows, range } = aggregation
  const windowing = windows ? regularWindows(windows.every, windows.origin) : singleWindow(range)
  const fields = new Map<string, Summarizer>()
  let device: Path = []
  const finishDevice = (): StoredSummary[] => {
    const summaries = Array.from(fields, ([field, summarizer]) => ({ device, field, ...summarizer.finish() }))
    fields.clear()
    return summaries
  }

  for await (const parts of points) {
    const finished: StoredSummary[][] = []
    for (const part of parts) {
      if (!isSamePath(part.device, device)) finished.push(finishDevice())
      device = part.device
      const summarizer =
        fields.get(part.field) ?? new Summarizer(typeOfValues(part.values), windowing, aggregation.statistics)
      fields.set(part.field, summarizer)
      summarizer.add(part)
    }
    const summaries = finished.flat()
    if (summaries.length > 0) yield summaries
  }
  if (fields.size > 0) yield finishDevice()
}

function isSamePath(a: Path, b: Path): boolean {
  return a === b || (a.length === b.length && a.every((node, at) => node === b[at]))
}
