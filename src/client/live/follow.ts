import type { Transport } from '@influxdata/influxdb-client'
import { entryOf } from '../../compute/collections/collections.js'
import { formatExactJson } from '../../compute/text/format-json.js'
import type { AskedQuery } from '../../model/live.js'
import { AbortError, IllegalArgumentError } from '../../open/upstream.js'
import { Channel } from './channel.js'
import { Subscription } from './subscription.js'
import type { LiveQuery, LiveUpdate } from './types.js'

const channels = new WeakMap<Transport, Channel>()

export async function* follow<Row>(
  transport: Transport,
  query: LiveQuery,
): AsyncGenerator<LiveUpdate<Row>, void> {
  const subscription = new Subscription(askedOf(query))
  const { signal } = query
  if (signal?.aborted) throw new AbortError()
  const channel = entryOf(channels, transport, () => new Channel(transport))
  // A reader that has stopped asking may never reach the `finally`.
  function abort(): void {
    subscription.end(new AbortError())
    channel.remove(subscription)
  }
  signal?.addEventListener('abort', abort)
  channel.add(subscription)
  try {
    for (;;) yield await subscription.next<Row>()
  } finally {
    signal?.removeEventListener('abort', abort)
    channel.remove(subscription)
  }
}

/** A query that the gateway would refuse whole must not get there, since it shares its request with others. */
function askedOf(query: LiveQuery): AskedQuery {
  const { flux, influxql }: { flux?: unknown; influxql?: unknown } = query ?? {}
  if (!flux === !influxql)
    throw new IllegalArgumentError('The query must be one of { flux } and { influxql }')
  if ('flux' in query && flux) return { flux: String(flux), extern: query.extern }
  const { database, retentionPolicy, params, epoch } = query as Extract<LiveQuery, { influxql: string }>
  if ([influxql, database, retentionPolicy, epoch].some((text) => typeof (text ?? '') !== 'string'))
    throw new IllegalArgumentError('The query, database, retentionPolicy and epoch must be strings')
  return {
    influxql: String(influxql),
    database,
    retentionPolicy,
    params: params && formatExactJson(params),
    epoch,
  }
}
