// The process of the viewers that live.ts starts. Each notes when it first sees each probe.
import { once } from 'node:events'
import { InfluxDB } from '../src/index.js'
import { range } from './measure.js'

export interface Viewing {
  readonly url: string
  readonly token: string
  readonly flux: string
  readonly count: number
}

/** For each viewer, the time by the probe's number. */
export type Sightings = Map<number, number>[]

async function view({ url, token, flux }: Viewing, signal: AbortSignal): Promise<Map<number, number>> {
  const seen = new Map<number, number>()
  const updates = new InfluxDB({ url, token }).live<{ _value: number }>({ flux, signal })
  await updates.next()
  const follow = async (): Promise<void> => {
    for await (const { added } of updates) for (const { _value } of added) seen.set(_value, Date.now())
  }
  follow().catch((error: unknown) => signal.aborted || Promise.reject(error))
  return seen
}

// One message brings the viewers in, and the next sends them away again.
for (;;) {
  const [viewing] = (await once(process, 'message')) as [Viewing]
  const leaving = range(viewing.count).map(() => new AbortController())
  const sightings: Sightings = await Promise.all(leaving.map(({ signal }) => view(viewing, signal)))
  process.send?.('ready')
  await once(process, 'message')
  for (const each of leaving) each.abort()
  process.send?.(sightings)
}
