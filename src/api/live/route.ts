// POST /api/v2/live streams the answers of some queries, and then their changes, for as long as the client stays and its
// credentials hold. One request carries many queries, since a browser opens only six connections to a host.

import { Bell } from '../../compute/scheduling/bell.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { InfluxError } from '../../model/errors.js'
import { type AskedQuery, HEARTBEAT_MS, LIVE_PATH } from '../../model/live.js'
import { asInfluxError } from '../errors.js'
import { V2 } from '../families.js'
import type { ApiResponse, Route, RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { Feeds, readingRightsOf } from './feeds.js'
import { failureLine, type Piece, Viewer } from './viewer.js'

const MAX_QUERIES = 1000
/** A request's body stays in memory for as long as its answer lasts. */
const MAX_BODY_BYTES = 1024 * 1024

/** Copying so little for each viewer costs both ends less than a chunk for each piece. */
const SMALL_NEWS_BYTES = 16 * 1024

const HEADERS = {
  'content-type': 'application/x-ndjson',
  // These keep a proxy from holding lines back.
  'cache-control': 'no-store, no-transform',
  'x-accel-buffering': 'no',
}

const decoder = new TextDecoder()

export function liveRoute(database: StoredDatabase): Route {
  const feeds = new Feeds(database)
  async function handle(context: RouteContext): Promise<ApiResponse> {
    const queries = await queriesOf(context)
    if (feeds.closure) throw feeds.closure
    return { status: 200, headers: HEADERS, body: stream(feeds, queries, context), isEndless: true }
  }
  return { methods: ['POST'], path: LIVE_PATH, family: V2, handle }
}

async function queriesOf(context: RouteContext): Promise<AskedQuery[]> {
  if ((await context.bytes()).length > MAX_BODY_BYTES)
    throw new InfluxError(
      'request too large',
      `the live queries of one request exceed ${MAX_BODY_BYTES} bytes`,
    )
  const queries = new JsonObject(await context.json()).objects('queries') ?? []
  if (queries.length === 0 || queries.length > MAX_QUERIES)
    throw new InfluxError('invalid', `a request must have from 1 to ${MAX_QUERIES} live queries`)
  return queries.map((json) => {
    const [flux, influxql, version] = ['flux', 'influxql', 'version'].map((key) => json.string(key))
    if (!flux === !influxql)
      throw new InfluxError('invalid', 'a live query must have either flux or influxql')
    if (flux) return { flux, extern: json.value('extern'), version }
    const [database, retentionPolicy, params, epoch] = ['database', 'retentionPolicy', 'params', 'epoch'].map(
      (key) => json.string(key),
    )
    return { influxql, database, retentionPolicy, params, epoch, version }
  })
}

/** It looks at the feeds only when the client has taken the last piece, so a slow one is simply sent fewer answers. */
async function* stream(
  feeds: Feeds,
  queries: readonly AskedQuery[],
  context: RouteContext,
): AsyncIterable<Piece> {
  const { signal, caller } = context
  const rights = readingRightsOf(caller)
  const bell = new Bell()
  const ring = (): void => bell.ring()
  const viewers = new Map(
    queries.map(({ version, ...query }, position) => {
      const { feed, leave } = feeds.join(query, context, ring)
      return [new Viewer(position, feed, version), leave]
    }),
  )
  signal.addEventListener('abort', ring)
  try {
    yield '\n'
    while (viewers.size > 0 && !signal.aborted) {
      if (![...viewers.keys()].some(({ hasNews }) => hasNews)) await bell.wait(HEARTBEAT_MS)
      if (signal.aborted) return
      const pieces = [...viewers.keys()].flatMap((viewer) => viewer.takeNews())
      for (const [viewer, leave] of viewers) if (viewer.hasEnded && viewers.delete(viewer)) leave()
      // The check comes after the answers were taken, so none that was read after a revocation goes out.
      if (!feeds.closure && readingRightsOf(await context.identify()) !== rights)
        throw new InfluxError('unavailable', "the caller's rights have changed: ask again")
      yield* pieces.length > 0 ? joinedIfSmall(pieces) : ['\n']
    }
  } catch (error) {
    yield failureLine(asInfluxError(error))
  } finally {
    for (const leave of viewers.values()) leave()
  }
}

function joinedIfSmall(pieces: readonly Piece[]): readonly Piece[] {
  if (pieces.reduce((size, { length }) => size + length, 0) > SMALL_NEWS_BYTES) return pieces
  return [pieces.map((piece) => (typeof piece === 'string' ? piece : decoder.decode(piece))).join('')]
}
