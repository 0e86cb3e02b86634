// Keeps a store and a real InfluxDB in step while traffic moves from one to the other. One side answers each request,
// and the other hears of it afterwards:
//
//                        InfluxDB answers                  the store answers
//   points               the request is repeated           whatever is stored is sent on, from any route or task
//   a query that writes  it is repeated                    its points are sent on
//   any other change     it is repeated                    it is repeated
//   a query that reads   a share is compared               a share is compared

import type { Api, ApiRequest, ApiResponse, Route, RouteContext } from '../api/http.js'
import { endsWithin } from '../compute/scheduling/async.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { Batch, Refusal } from '../model/batch.js'
import type { Bucket } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import { newId } from '../model/ids.js'
import { type Answer, answerOf, complaintOf, hasSucceeded, isPartialWrite, watched } from './answer.js'
import { type Ask, Comparer } from './compare/comparer.js'
import { Copies } from './copies.js'
import { type WholeRequest, WRITE_PATH } from './influxdb-server.js'
import { Outbox } from './outbox.js'
import { linesOf, PointSender } from './point-sender.js'
import { fluxQueryOf, influxqlQueryOf, type Query } from './query.js'
import { type Label, Recorder, type Warn } from './recorder.js'
import type { Report } from './report.js'
import { attend } from './routes.js'
import type { MirrorSettings } from './settings.js'
import { Sides } from './sides.js'
import { stamped } from './stamp.js'
import { answeredByStoreAlone, asksForStore, isInfluxdbPath, isReadOnly } from './store-alone.js'

export interface MirrorHost {
  readonly database: StoredDatabase
  readonly warn: Warn
  /** Whether all requests come from the program that has given the mirror its token. */
  readonly isInProcess?: boolean
}

/** A request that changes something, other than a write. */
type Change = Pick<
  Query,
  'label' | 'request' | 'pinned' | 'deleting' | 'changes' | 'hasSeveralStatements'
> & { readonly now?: bigint }

const QUERY_PATH = /^(\/api\/v2)?\/query$/
const DELETE_PATH = '/api/v2/delete'
const FILES_PATH = '/api/v2/files'
const CLOSING_SECONDS = 3
/** InfluxDB keeps no log by which a later delete could spare the points that others have written to it since. */
const LATEST_DELETE_MS = 10_000

export class Mirror {
  readonly #recorder: Recorder
  readonly #outbox: Outbox
  readonly #comparer: Comparer
  readonly #copies: Copies
  readonly #sides: Sides
  readonly #isStoreAnswering: boolean

  constructor(
    private readonly settings: MirrorSettings,
    { database, warn, isInProcess = false }: MirrorHost,
  ) {
    const { influxdb, answers } = settings
    this.#isStoreAnswering = answers === 'iotdb'
    this.#copies = new Copies(database)
    this.#sides = new Sides(influxdb, this.#copies, isInProcess)
    this.#recorder = new Recorder(database.catalog, settings, warn)
    this.#outbox = new Outbox(this.#recorder, () =>
      this.#isStoreAnswering
        ? this.#sides.askInfluxdb({ method: 'GET', url: '/ping', headers: {} })
        : answerOf(() => database.ping().then(() => ({ status: 204, headers: {} }))),
    )
    this.#comparer = new Comparer(answers, this.#outbox, this.#recorder)
    attend(database, this.#recorder)
    // No program has to close its client.
    if (isInProcess) process.on('beforeExit', this.#finish)
    if (!this.#isStoreAnswering) {
      this.#copies.stayEnrolled()
      return
    }
    influxdb.isAwaited = false
    const sender = new PointSender(influxdb, database.mappings)
    database.onWritten = (bucket, batch, refusals) => this.#sendOn(sender, bucket, batch, refusals)
  }

  /** For the handler, which then applies its limits to what InfluxDB answers too. */
  readonly reroute = (route: Route, request: ApiRequest, api: Api): Route => {
    const repeating = this.#sides.repeating(route, request)
    if (repeating) return repeating
    const path = request.url.split('?', 1)[0].replace(/\/$/, '')
    const handle: Route['handle'] = (context) => this.#handle(route, path, context, api)
    // InfluxDB would not hold a request to that.
    if (isReadOnly(request)) return route
    if (!this.#isStoreAnswering && asksForStore(request)) return answeredByStoreAlone(route)
    if (!this.#isStoreAnswering && path === FILES_PATH) return { ...route, handle: refuseFile }
    if (!this.#isStoreAnswering) return isInfluxdbPath(path) ? { ...route, isPublic: true, handle } : route
    return QUERY_PATH.test(path) || path === DELETE_PATH ? { ...route, handle } : route
  }

  standing(): Promise<Report> {
    return this.#recorder.standing()
  }

  /** Waits for what is under way while that gets on, records the rest as missed, and saves the report. */
  readonly #finish = async (): Promise<void> => {
    await Promise.all([
      this.#outbox.finish(CLOSING_SECONDS),
      endsWithin(CLOSING_SECONDS, this.#comparer.idle()),
    ])
    await Promise.all([this.#recorder.flush(), this.#copies.withdraw()])
  }

  /** The store must still be open. */
  async close(): Promise<void> {
    process.off('beforeExit', this.#finish)
    this.#copies.stop()
    await this.#finish()
    await this.#recorder.close()
    this.settings.influxdb.cutRequests()
  }

  async #handle(route: Route, path: string, context: RouteContext, api: Api): Promise<ApiResponse> {
    const { method, url, headers: given, peer } = context.request
    const { 'content-encoding': _, 'content-length': __, ...headers } = given
    const request = { method, url, headers, peer, body: await context.bytes() }
    const id = newId()
    const answer = (forInfluxdb: WholeRequest, now?: bigint): ApiResponse | Promise<ApiResponse> =>
      this.#isStoreAnswering
        ? route.handle({ ...context, now, database: this.#copies.loggingDeletes(context, id) })
        : this.settings.influxdb.send({
            ...this.#sides.forInfluxdb(forInfluxdb, context),
            signal: context.signal,
          })

    if (QUERY_PATH.test(path)) {
      const query = await (path === '/query' ? influxqlQueryOf : fluxQueryOf)(context, request)
      Object.assign(context.label, { text: query.label.request, database: query.label.place })
      const onEnd = this.#afterQuery(id, query, context, api)
      return onEnd ? watched(() => answer(query.pinned, query.now), onEnd) : answer(request)
    }
    const place =
      context.query.get('bucket') ?? context.query.get('db') ?? context.query.get('bucketID') ?? undefined
    if (path === DELETE_PATH) {
      const body = String(Buffer.from(request.body))
      const [bucket, bucketID] = ['bucket', 'bucketID'].map((name) => context.query.get(name) || undefined)
      const label = { request: `delete ${body}`, place }
      const change = { label, request, pinned: request, deleting: { body, bucket, bucketID } }
      return watched(
        () => answer(request),
        (given) => this.#repeatChange(id, change, given, context, api),
      )
    }
    if (!WRITE_PATH.test(path)) return answer(request)
    const write = stamped(request, context.query.get('precision') ?? '')
    return watched(
      () => answer(write),
      (given) => this.#repeatWrite(write, { request: 'write', place }, given, api),
    )
  }

  /** What to do with a query's answer, if anything. */
  #afterQuery(
    id: string,
    query: Query,
    context: RouteContext,
    api: Api,
  ): ((given: Answer) => void) | undefined {
    const { effect } = query
    if (effect === 'changes' || (effect === 'writes' && !this.#isStoreAnswering))
      return (given) => this.#repeatChange(id, query, given, context, api)
    if (effect !== 'reads' || Math.random() >= this.settings.share) return undefined
    const pinned = this.#sides.forInfluxdb(query.pinned, context)
    const legible = (request: WholeRequest): WholeRequest => ({
      ...request,
      headers: { ...request.headers, accept: undefined },
    })
    const ask: Ask = (side) =>
      side === 'iotdb'
        ? this.#sides.askStore(api, legible(query.request), { now: query.now })
        : this.#sides.askInfluxdb(legible(pinned))
    return (given) => {
      // Whoever InfluxDB turns away must not be able to fill the report.
      if (this.#isStoreAnswering || given.status < 300) this.#comparer.add(query, given, ask)
    }
  }

  #repeatChange(
    id: string,
    { label, request, pinned, now, deleting, changes = [], hasSeveralStatements }: Change,
    given: Answer,
    context: RouteContext,
    api: Api,
  ): void {
    if (given.status >= 300 && given.status < 500) return
    const answeredAt = Date.now()
    const made = { id, at: answeredAt, side: this.settings.answers }
    // They are settled apart from the deletes of their query.
    const statementsId = newId()
    const noteStatements = (some: typeof changes): void => {
      if (some.length > 0)
        this.#recorder.note({
          stated: { ...made, id: statementsId, texts: some.map(({ text }) => text), db: label.place },
        })
    }
    if (!hasSucceeded(given)) {
      // Some of several statements may have run. Repeating them all could do more on the other side than on this one.
      if (given.status >= 300 || !hasSeveralStatements) return
      noteStatements(changes)
      this.#recorder.miss('changes', label, `it failed halfway: ${complaintOf(given)}`, 'it failed halfway')
      return
    }
    const forInfluxdb = this.#sides.forInfluxdb(pinned, context)
    // InfluxDB 1.x deletes in all policies of a database, and the store in one. Catching up does the rest.
    const inAllPolicies =
      !this.#isStoreAnswering &&
      /^v?1\./.test(given.version ?? '') &&
      deleting !== undefined &&
      'q' in deleting &&
      /\bdelete\b/i.test(deleting.q)
    // Noted beforehand, so that catching up knows of it even if this process is killed.
    if (deleting)
      this.#recorder.note({
        made: { request: { ...deleting, ...(inAllPolicies && { inAllPolicies }) }, ...made },
      })
    const statements = changes.filter(({ removes }) => !(removes && deleting))
    noteStatements(statements)
    const takesPoints =
      (deleting && 'body' in deleting) || changes.some(({ removes }) => removes === 'points')
    this.#outbox.add({
      subject: 'changes',
      label,
      bytes: 2 * (request.url.length + (request.body?.length ?? 0)),
      load: async () => ({ bodies: [new Uint8Array()] }),
      send: () => {
        if (!this.#isStoreAnswering) return this.#sides.askStore(api, request, { now, answeredAt })
        if (takesPoints && Date.now() - answeredAt > LATEST_DELETE_MS)
          throw new Error('it is too late for a delete, since InfluxDB may have got newer points')
        return this.#sides.askInfluxdb(forInfluxdb)
      },
      onDelivered: () => {
        if (deleting && !inAllPolicies) this.#recorder.note({ settled: id })
        if (statements.length > 0) this.#recorder.note({ settled: statementsId })
      },
    })
  }

  #repeatWrite(request: WholeRequest, label: Label, given: Answer, api: Api): void {
    const isPartial = isPartialWrite(given)
    const { url, headers, body } = request
    if (given.status === 500)
      this.#recorder.miss('writes', label, 'InfluxDB failed, and may have stored some of it')
    if ((given.status >= 300 && !isPartial) || !body?.length) return
    const answeredAt = Date.now()
    this.#outbox.add({
      subject: 'writes',
      label,
      isPartial,
      bytes: body.length,
      destination: JSON.stringify([url, headers.authorization, headers.cookie]),
      load: async () => ({ bodies: [body] }),
      send: (joined) => this.#sides.askStore(api, { ...request, body: joined }, { answeredAt }),
    })
  }

  #sendOn(sender: PointSender, bucket: Bucket, batch: Batch, refusals: readonly Refusal[]): void {
    // InfluxDB's own rules would alert a second time on the statuses of our checks.
    if (bucket.isSystem) return
    this.#outbox.add({
      subject: 'writes',
      label: { request: 'write', place: bucket.name },
      bytes: sizeOf(batch),
      destination: bucket.id,
      load: () => linesOf(batch, refusals),
      send: (body) => sender.send(bucket, body),
    })
  }
}

/** Its points would be in the store alone, where no query looks yet. */
function refuseFile(): never {
  throw new InfluxError(
    'not implemented',
    "a file cannot be uploaded while InfluxDB answers: give this gateway's URL to iotdb-influx write",
  )
}

/** About that of its line protocol, which is more than the batch itself takes. */
function sizeOf(batch: Batch): number {
  let size = 0
  for (const { keys, fields, columns } of batch) {
    size += keys.length * (40 + 24 * fields.length + 24 * (keys.at(0)?.tags.length ?? 0))
    for (const column of columns) if (Array.isArray(column)) for (const text of column) size += text.length
  }
  return size
}
