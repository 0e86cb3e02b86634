// Explains a read by running it. The real reader works on a store that lists names as usual but answers every read of
// points with nothing, and its statements and steps are recorded. So an explanation reads no data, and it cannot differ
// from the real read except where that read would react to the points that it finds.

import type { ReadPlan, ReadRequest } from '../../model/scan.js'
import type { ReadStore } from './measurement-read.js'
import type { ReadPlanner } from './planner.js'
import { Reader } from './reader.js'
import { RecordingStore } from './recording-store.js'

export async function explainRead(planner: ReadPlanner, request: ReadRequest): Promise<ReadPlan> {
  // Measurements are read side by side, so each has a recording of its own, which keeps its lines together.
  const recordings: { store: RecordingStore; steps: string[] }[] = []
  const reader = new Reader(planner, (context) => {
    const store = new RecordingStore(withoutPoints(context.store), context.scale.precision)
    const steps: string[] = []
    recordings.push({ store, steps })
    return { store, noteStep: (step) => steps.push(step) }
  })
  await runToEnd(reader, request)
  return {
    statements: recordings.flatMap(({ store }) => store.statements),
    clientSteps: [...new Set(recordings.flatMap(({ steps }) => steps))],
  }
}

async function runToEnd(reader: Reader, request: ReadRequest): Promise<void> {
  if (!('listing' in request)) {
    for await (const _ of 'statistics' in request ? reader.summarize(request) : reader.scan(request));
  } else if (typeof request.listing === 'object') {
    await reader.tagValues(request, request.listing.tag)
  } else {
    await reader[request.listing](request)
  }
}

function withoutPoints(store: ReadStore): ReadStore {
  return {
    listDevices: (...request) => store.listDevices(...request),
    listBranches: (...request) => store.listBranches(...request),
    async *select() {},
    async *aggregate() {},
    last: async () => [],
  }
}
