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

const [{ url, token, flux, count }] = (await once(process, 'message')) as [Viewing]
const sightings: Sightings = range(count).map(() => new Map())

async function view(seen: Map<number, number>): Promise<void> {
  const updates = new InfluxDB({ url, token }).live<{ _value: number }>({ flux })
  await updates.next()
  const follow = async (): Promise<void> => {
    for await (const { added } of updates) for (const { _value } of added) seen.set(_value, Date.now())
  }
  follow()
}

await Promise.all(sightings.map(view))
process.send?.('ready')
await once(process, 'message')
process.send?.(sightings)
