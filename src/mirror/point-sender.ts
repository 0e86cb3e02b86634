// Writes points of the store's buckets to their counterparts in InfluxDB, with the mirror's own credentials.

import { Pacer } from '../compute/scheduling/pacer.js'
import { quote } from '../influxql/syntax/print.js'
import { formatPoint } from '../line-protocol/format.js'
import type { Batch, Refusal } from '../model/batch.js'
import type { Bucket, Mapping, Mappings } from '../model/bucket.js'
import { valueAt } from '../model/columns.js'
import { hasCode, InfluxError } from '../model/errors.js'
import { type Answer, answerOf, complaintOf, hasSucceeded, isPassing } from './answer.js'
import { type InfluxdbServer, type WholeRequest, withParameters } from './influxdb-server.js'

const ANSWER_MS = 30_000
/** In characters. Far below the 25 MB that InfluxDB 1.x takes. */
const REQUEST_LENGTH = 2_000_000

export interface Lines {
  /** Each is one request's worth. */
  readonly bodies: readonly Uint8Array[]
  /** Why the first point that was left out cannot be written to InfluxDB. */
  readonly problem?: string
}

/** The points that were not refused, in the order of their request. */
export async function linesOf(batch: Batch, refusals: readonly Refusal[] = []): Promise<Lines> {
  const refused = new Set(refusals.flatMap(({ ordinals }) => ordinals))
  const pacer = new Pacer()
  const lines: (readonly [ordinal: number, text: string])[] = []
  let problem: string | undefined
  for (const { fields, keys, ordinals, times, columns } of batch) {
    for (const [row, key] of keys.entries()) {
      if (pacer.due(fields.length)) await pacer.pause()
      if (refused.has(ordinals[row])) continue
      const entries = fields.map(({ name, type }, at) => ({ name, type, value: valueAt(columns[at], row) }))
      try {
        lines.push([ordinals[row], `${formatPoint(key, times[row], entries)}\n`])
      } catch (error) {
        if (!hasCode(error, 'invalid')) throw error
        problem ??= error.message
      }
    }
  }
  const texts: string[] = []
  for (const [, line] of lines.sort(([a], [b]) => a - b)) {
    if (texts.length === 0 || texts[texts.length - 1].length > REQUEST_LENGTH) texts.push('')
    texts[texts.length - 1] += line
  }
  return { bodies: texts.map((text) => Buffer.from(text)), problem }
}

export class PointSender {
  /** The URL of each bucket's writes, by its id. */
  readonly #urls = new Map<string, string>()

  constructor(
    private readonly influxdb: InfluxdbServer,
    private readonly mappings: Mappings,
  ) {}

  /** Creates the bucket or policy if InfluxDB lacks it. Never rejects. */
  async send(bucket: Bucket, body: Uint8Array): Promise<Answer> {
    const write = (): Promise<Answer> =>
      answerOf(async () => {
        const url = this.#urls.get(bucket.id) ?? (await this.#urlOf(bucket))
        this.#urls.set(bucket.id, url)
        return this.influxdb.send(this.#request('POST', url, body))
      })
    const answer = await write()
    // InfluxDB 1.x answers a missing policy with a 500.
    if (answer.status !== 404 && !answer.body?.includes('retention policy not found')) return answer
    this.#urls.delete(bucket.id)
    return answerOf(async () => {
      await this.#create(bucket)
      const { status, body } = await write()
      return { status, headers: {}, body }
    })
  }

  async #urlOf(bucket: Bucket): Promise<string> {
    if (await this.#isVersion1()) {
      const { database: db, retentionPolicy: rp } = await this.#mappingOf(bucket)
      return withParameters('/write', { db, rp })
    }
    type Found = { id: string; orgID: string }
    // A migration keeps the id, which outlasts a rename.
    const same = await this.#ask<Found>('GET', `/api/v2/buckets/${bucket.id}`).catch((error: unknown) => {
      if (hasCode(error, 'unavailable')) throw error
    })
    const byName = withParameters('/api/v2/buckets', { name: bucket.name })
    const [found, rival] = same ? [same] : (await this.#ask<{ buckets: Found[] }>('GET', byName)).buckets
    if (!found) throw new InfluxError('not found', `InfluxDB has no bucket ${JSON.stringify(bucket.name)}`)
    if (rival) throw severalOrganizations()
    return withParameters('/api/v2/write', { orgID: found.orgID, bucket: found.id })
  }

  async #create(bucket: Bucket): Promise<void> {
    const { name, description, retentionSeconds } = bucket
    if (await this.#isVersion1()) return this.#createPolicy(bucket)
    const [organization, other] = (await this.#ask<{ orgs: { id: string }[] }>('GET', '/api/v2/orgs')).orgs
    if (other) throw severalOrganizations()
    const retentionRules = [{ type: 'expire', everySeconds: retentionSeconds }]
    await this.#ask('POST', '/api/v2/buckets', { orgID: organization?.id, name, description, retentionRules })
  }

  async #createPolicy(bucket: Bucket): Promise<void> {
    const { database, retentionPolicy, isDefault } = await this.#mappingOf(bucket)
    const [on, name] = [quote(database, '"'), quote(retentionPolicy, '"')]
    const duration = `DURATION ${bucket.retentionSeconds}s`
    const run = (q: string): Promise<unknown> => this.#ask('POST', withParameters('/query', { q }))
    const addPolicy = `CREATE RETENTION POLICY ${name} ON ${on} ${duration} REPLICATION 1`
    await run(addPolicy).catch(() =>
      run(
        isDefault
          ? `CREATE DATABASE ${on} WITH ${duration} NAME ${name}`
          : `CREATE DATABASE ${on}; ${addPolicy}`,
      ),
    )
  }

  async #mappingOf(bucket: Bucket): Promise<Mapping> {
    const own = (await this.mappings.list()).filter(({ bucketId }) => bucketId === bucket.id)
    const mapping = own.find(({ virtual }) => !virtual) ?? own.at(0)
    if (!mapping)
      throw new InfluxError(
        'invalid',
        `the bucket ${JSON.stringify(bucket.name)} has no name in InfluxDB 1.x`,
      )
    return mapping
  }

  async #isVersion1(): Promise<boolean> {
    return (await this.#answer('GET', '/api/v2/orgs')).status === 404
  }

  async #ask<Result>(method: string, url: string, json?: object): Promise<Result> {
    const answer = await this.#answer(method, url, json)
    if (hasSucceeded(answer)) return JSON.parse(String(answer.body))
    throw new InfluxError(answer.status === 404 ? 'not found' : 'invalid', complaintOf(answer))
  }

  async #answer(method: string, url: string, json?: object): Promise<Answer> {
    const body = json && Buffer.from(JSON.stringify(json))
    const answer = await answerOf(() => this.influxdb.send(this.#request(method, url, body)))
    if (isPassing(answer)) throw new InfluxError('unavailable', complaintOf(answer))
    return answer
  }

  #request(method: string, url: string, body?: Uint8Array): WholeRequest {
    return this.influxdb.signed({ method, url, headers: {}, body, signal: AbortSignal.timeout(ANSWER_MS) })
  }
}

function severalOrganizations(): InfluxError {
  return new InfluxError('invalid', 'the token sees several organizations: use one that belongs to just one')
}
